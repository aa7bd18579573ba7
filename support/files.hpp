#pragma once

#include "support/file_system.hpp"

/// These functions carry out file operations of several steps, on top of FileSystem.
namespace press {

/// Throws an input error once the file proves longer than `limit` bytes.
[[nodiscard]] Bytes read_file(FileSystem& files, const Path& path, std::uint64_t limit);

/// Works like read_file, for a file that the user named: any failure is an input error.
[[nodiscard]] Bytes read_input_file(FileSystem& files, const Path& path, std::uint64_t limit);

/// Returns the directory that contains `path`, or "." for a bare name.
[[nodiscard]] Path directory_of(const Path& path);

/// Creates what is missing of `path`, durably. Only the last component gets `access`; those above are for everyone.
void make_directories(FileSystem& files, const Path& path, Access access);

/// Waits for the lock on `top / below`. What is missing of that, from `top` down, is created for the owner alone.
[[nodiscard]] std::unique_ptr<FileLock> lock_private_directory(FileSystem& files, const Path& top, const Path& below);

/// Creates an empty file, durably, unless there is one. Creators must exclude each other.
void create_if_missing(FileSystem& files, const Path& path, Access access);

/// Removes `path` and all below it, without following symlinks.
void remove_tree(FileSystem& files, const Path& path);

/// Calls `visit` with the path, relative to `root`, of everything below it. A directory comes before its entries.
void walk_tree(FileSystem& files, const Path& root, const std::function<void(const std::string&, FileType)>& visit);

/// A file that appears under its name whole and durable, or not at all. Writers of one name must exclude each other.
class AtomicFile {
 public:
  AtomicFile(FileSystem& files, Path path, Access access);
  AtomicFile(const AtomicFile&) = delete;
  AtomicFile& operator=(const AtomicFile&) = delete;
  ~AtomicFile();

  void write(ByteView bytes) { file_->write(bytes); }
  void commit(std::optional<Time> modified = std::nullopt);
  /// Returns the path where the content is until it is committed.
  [[nodiscard]] const Path& temporary_path() const { return temporary_; }

 private:
  FileSystem& files_;
  Path path_;
  Path temporary_;
  std::unique_ptr<OutputFile> file_;
};

void replace_file(FileSystem& files, const Path& path, ByteView content, Access access,
                  std::optional<Time> modified = std::nullopt);

/// Returns whether `path` is `directory` or lies below it, with symlinks resolved.
[[nodiscard]] bool lies_within(const Path& path, const Path& directory);

}  // namespace press
