#pragma once

#include <map>
#include <mutex>
#include <random>
#include <utility>

#include "support/file_system.hpp"

namespace press::test {

/// Stands for the end of the process: it is no Error, so nothing handles it.
struct Crash : std::exception {};

/// What is gone after a crash.
enum class Loss : std::uint8_t { nothing, unsynced_data, all_unsynced, some_unsynced };

/// A file system that knows what has been synced, and can fail at any call.
class MemoryFileSystem final : public FileSystem {
 public:
  MemoryFileSystem();

  /// Called before each change or sync, with its path. It may throw.
  std::function<void(const Path&)> before_change;
  std::uint64_t capacity = 1'000'000'000;
  /// All that read_part() has handed out.
  std::uint64_t bytes_read_in_parts = 0;

  void recover(Loss loss, std::uint32_t seed);
  void put(const Path& path, std::string_view content);
  [[nodiscard]] bool are_linked(const Path& left, const Path& right);
  /// Every file below a directory, by relative path.
  [[nodiscard]] std::map<std::string, Bytes> contents(const Path& directory);

  std::optional<FileStatus> status(const Path& path) override;
  std::vector<DirectoryEntry> list(const Path& directory) override;
  void read(const Path& path, const ChunkSink& sink) override;
  void read_part(const Path& path, std::uint64_t offset, std::span<std::uint8_t> part) override;
  Path read_symlink(const Path& path) override;
  DiskSpace space(const Path& /*path*/) override { return {capacity, capacity, true}; }
  std::unique_ptr<OutputFile> create(const Path& path, Access access) override;
  void make_directory(const Path& path, Access access) override;
  void make_symlink(const Path& target, const Path& path) override;
  void make_hard_link(const Path& existing, const Path& path) override;
  void rename(const Path& from, const Path& to) override;
  bool remove(const Path& path) override;
  void set_modified(const Path& path, Time time) override;
  void sync(const Path& path) override;
  void sync_all(const Path& path) override;
  std::unique_ptr<FileLock> lock(const Path& /*directory*/) override { return std::make_unique<FileLock>(); }

  bool is_locked(const Path& /*directory*/) override { return false; }

 private:
  struct Node;
  using Pointer = std::shared_ptr<Node>;
  class Output;

  void announce(const Path& path) const;
  Pointer find(const Path& path, bool follow);
  Pointer require(const Path& path);
  Pointer add(const Path& path, Pointer node);
  static void persist(Node& node);

  Pointer root_;
};

}  // namespace press::test
