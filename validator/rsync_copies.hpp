#pragma once

#include <span>
#include <stop_token>

#include "naming/uri.hpp"
#include "support/file_system.hpp"

namespace press {

/// Keeps unvalidated copies of rsync modules, fetched with the rsync program.
class RsyncCopies {
 public:
  RsyncCopies(FileSystem& files, const Path& directory, Seconds timeout);

  /// Returns the module that `uri` lies in. It is fetched whole, so that one connection sees one generation of it.
  [[nodiscard]] static RsyncUri module_of(const RsyncUri& uri);

  /// Fetches a directory or a single file, or throws.
  void update(const RsyncUri& uri, Time now);
  /// Deletes the copies of the hosts that update() was last asked for before `time`. It needs no space.
  void forget_unused_since(Time time);
  /// Fetches some files and directories of a module, without subdirectories, over one connection. What the server lacks
  /// is left out. Throws if the copies grow beyond `limit` bytes, or a stop is requested.
  void update_parts(const RsyncUri& module, std::span<const RsyncUri> parts, std::uint64_t limit,
                    const std::stop_token& stop);
  [[nodiscard]] std::optional<Bytes> read(const RsyncUri& uri);
  [[nodiscard]] std::vector<DirectoryEntry> list(const RsyncUri& directory) { return files_.list(path_of(directory)); }

 private:
  [[nodiscard]] Path path_of(const RsyncUri& uri) const { return directory_ / uri.authority() / uri.path(); }

  FileSystem& files_;
  Path directory_;
  Seconds timeout_;
};

/// Returns nothing unless `path` is a regular file of a size that an object can have.
[[nodiscard]] std::optional<Bytes> read_object_file(FileSystem& files, const Path& path);

}  // namespace press
