#pragma once

#include <filesystem>
#include <functional>
#include <memory>

#include "support/bytes.hpp"
#include "support/time.hpp"

namespace press {

// All access to files goes through the interface in this header.

using Path = std::filesystem::path;

enum class FileType : std::uint8_t { regular, directory, symlink, other };

/// Says who may read a new file or directory. The umask is ignored.
enum class Access : std::uint8_t { everyone, owner };

struct FileStatus {
  FileType type;
  std::uint64_t size;
  Time modified;
};

struct DirectoryEntry {
  std::string name;
  FileType type;
};

struct DiskSpace {
  std::uint64_t capacity;
  /// This is 0 too if no inode is left.
  std::uint64_t available;
  bool writable;
  /// This is absent where the file system makes inodes as it needs them.
  std::optional<std::uint64_t> free_inodes;
  /// Paths on one file system have the same device.
  std::uint64_t device = 0;

  /// With less than these, the next change may not fit.
  static constexpr std::uint64_t kLeastBytes = 1'000'000;
  static constexpr std::uint64_t kLeastInodes = 16;

  [[nodiscard]] bool lacks_inodes() const { return free_inodes.value_or(kLeastInodes) < kLeastInodes; }
  [[nodiscard]] bool is_full() const { return available < kLeastBytes || lacks_inodes(); }
};

class OutputFile {
 public:
  virtual ~OutputFile() = default;
  virtual void write(ByteView bytes) = 0;
  virtual void set_modified(Time time) = 0;
  virtual void sync() = 0;
};

/// The lock lasts until this object is destroyed or the process ends, however it ends.
class FileLock {
 public:
  virtual ~FileLock() = default;
};

using ChunkSink = std::function<void(ByteView)>;

/// The seam through which files are reached, so that tests can fail any call or drop what was not synced.
/// Each member is about one system call, and throws an Error that names the path. If space, inodes or a quota
/// have run out, its code is `disk_full`.
class FileSystem {
 public:
  virtual ~FileSystem() = default;

  /// Does not follow a symlink in the last component.
  [[nodiscard]] virtual std::optional<FileStatus> status(const Path& path) = 0;
  /// Returns an empty list if the directory does not exist.
  [[nodiscard]] virtual std::vector<DirectoryEntry> list(const Path& directory) = 0;
  virtual void read(const Path& path, const ChunkSink& sink) = 0;
  /// Fills `part`, and fails if the file ends before that.
  virtual void read_part(const Path& path, std::uint64_t offset, std::span<std::uint8_t> part) = 0;
  [[nodiscard]] virtual Path read_symlink(const Path& path) = 0;
  [[nodiscard]] virtual DiskSpace space(const Path& path) = 0;

  /// Fails if the name exists, so a file that is linked elsewhere can never be written to.
  [[nodiscard]] virtual std::unique_ptr<OutputFile> create(const Path& path, Access access) = 0;
  virtual void make_directory(const Path& path, Access access) = 0;
  virtual void make_symlink(const Path& target, const Path& path) = 0;
  virtual void make_hard_link(const Path& existing, const Path& path) = 0;
  virtual void rename(const Path& from, const Path& to) = 0;
  /// Removes a file, a symlink or an empty directory. Returns false if there is none, or the directory has entries.
  virtual bool remove(const Path& path) = 0;
  /// Does not follow a symlink in the last component.
  virtual void set_modified(const Path& path, Time time) = 0;

  /// Makes a file's content, or a directory's entries, durable.
  virtual void sync(const Path& path) = 0;
  /// Makes everything on the file system that contains `path` durable.
  virtual void sync_all(const Path& path) = 0;

  /// Waits for an exclusive lock on an existing directory.
  [[nodiscard]] virtual std::unique_ptr<FileLock> lock(const Path& directory) = 0;
  [[nodiscard]] virtual bool is_locked(const Path& directory) = 0;
};

[[nodiscard]] std::unique_ptr<FileSystem> make_posix_file_system();

}  // namespace press
