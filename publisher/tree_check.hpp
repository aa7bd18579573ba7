#pragma once

#include <set>

#include "publisher/object_store.hpp"
#include "support/file_system.hpp"

namespace press {

// This header compares a tree of the staging writer with the publication that it is to show.

/// Lists how a tree differs from its publication. Paths are relative to the tree.
struct TreeFaults {
  /// These files are missing or altered.
  std::set<std::string> files;
  /// These files and directories are not part of the publication.
  std::vector<std::string> strays;
  /// These directories have not the time that the writer gave them.
  std::vector<std::string> disturbed;
};

/// Of a small tree, every file is read. Of a large one, only those in a directory whose time shows that something else
/// than the writer has added or removed an entry.
class TreeCheck {
 public:
  /// Reading this many files takes a few hundredths of a second.
  static constexpr std::int64_t kMostFilesRead = 2000;

  TreeCheck(FileSystem& files, const ObjectStore& objects) : files_(files), objects_(objects) {}

  /// `size` is the number of files in the publication.
  [[nodiscard]] TreeFaults find(const Path& tree, Sequence sequence, std::int64_t size);
  /// Adds the faults of the files with paths from `from` up to `until`. It also throws if the store's content of one is
  /// damaged.
  void find_between(const Path& tree, Sequence sequence, const std::string& from, const std::string& until,
                    TreeFaults& faults);
  /// Replaces each file in one step, by way of `scratch`, so readers may be in the tree.
  void mend(const Path& tree, Sequence sequence, const TreeFaults& faults, const Path& scratch);

 private:
  void learn_directories(Sequence sequence);
  void add_directories_of(std::string_view path);
  void check_directory(const Path& tree, const std::string& directory, const std::map<std::string, Sha256>& expected,
                       TreeFaults& faults);

  FileSystem& files_;
  const ObjectStore& objects_;
  /// These are the directories of the publication `known_`, and perhaps of earlier ones. Each but the root ends in a
  /// slash.
  std::set<std::string, std::less<>> directories_;
  std::optional<Sequence> known_;
};

/// Returns whether `path` is a regular file that can be read, and has this hash.
[[nodiscard]] bool has_hash(FileSystem& files, const Path& path, const Sha256& hash);

}  // namespace press
