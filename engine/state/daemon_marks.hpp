#pragma once

#include "support/file_system.hpp"

namespace press {

// These functions let a command find out whether a daemon is working on a state.

/// Shows, for as long as the result lives, that the daemon at `url` works on a state's directory.
[[nodiscard]] std::unique_ptr<FileLock> mark_as_served(FileSystem& files, const Path& state, std::string_view url);
[[nodiscard]] bool is_served(FileSystem& files, const Path& state);

/// Shows, for as long as it lives, which TLS certificates the daemon at `url` has loaded.
class TlsMark {
 public:
  static constexpr std::uint64_t kLargestChain = 1'000'000;

  TlsMark(FileSystem& files, Path state, std::string_view url);

  /// Copies the PEM file that the daemon has just loaded. If that fails, health goes by the file itself.
  void show(const Path& certificate);
  /// Returns the PEM chain of each daemon that runs.
  [[nodiscard]] static std::vector<Bytes> served_chains(FileSystem& files, const Path& state);

 private:
  FileSystem& files_;
  Path state_;
  Path below_;
  std::unique_ptr<FileLock> lock_;
};

}  // namespace press
