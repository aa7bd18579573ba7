#pragma once

#include "publisher/retention.hpp"
#include "support/file_system.hpp"

namespace press {

// This header decides, from what is free on each output's own file system, when retired files must go.

/// Says how much is purged to make room. Nothing goes before Retention::kShortest.
enum class Purging : std::uint8_t {
  if_short,  ///< What is due goes only if the next write may not fit.
  due,       ///< All goes that is past the period or the budget, or that leaves too little free.
  utmost,
};

/// Gives access to the retired files of one output.
struct RetiredFiles {
  Path directory;
  std::function<std::vector<Retired>()> list;
  /// Deletes what was retired at or before the time, without needing space first, and returns how much went.
  std::function<std::size_t(Time)> purge;
};

/// Keeps room for the next write on the file systems of some outputs.
class DiskRoom {
 public:
  DiskRoom(FileSystem& files, const Clock& clock, Retention retention, std::vector<RetiredFiles> outputs)
      : files_(files), clock_(clock), retention_(retention), outputs_(std::move(outputs)) {}

  /// What the output in `directory` retired at or before the time returned may go.
  [[nodiscard]] Time cutoff(const Path& directory) const;
  /// Purges the outputs that share a file system with one of `places`, and all others if they are short of room.
  /// Returns how much went. It reports no failure, since the write that follows does.
  std::size_t make(const std::vector<Path>& places, Purging purging) const;
  /// Makes room and runs `action`. If that fails for lack of space, it purges more and runs it again, at most twice.
  /// `purged` grows by how much went.
  void write(const std::vector<Path>& places, std::size_t& purged, const std::function<void()>& action) const;

 private:
  struct Verdict {
    Time cutoff;
    bool is_short = false;
    bool has_due = false;
  };

  /// A survey is what one output has retired, and what is free under it.
  struct Survey {
    const RetiredFiles* output;
    DiskSpace space;
    std::vector<Retired> retired;
  };

  [[nodiscard]] std::vector<Survey> survey() const;
  [[nodiscard]] Verdict judge(const Survey& own, const std::vector<Survey>& all) const;
  /// Returns whether no write can be short of room, which saves listing what is retired.
  [[nodiscard]] bool is_ample() const;
  [[nodiscard]] std::vector<std::function<std::size_t()>> plan(const std::vector<Path>& places, Purging purging) const;

  FileSystem& files_;
  const Clock& clock_;
  Retention retention_;
  std::vector<RetiredFiles> outputs_;
};

/// Returns how many deltas a notification in `directory` may list, so that they leave inodes for the next serials.
[[nodiscard]] std::size_t room_for_deltas(FileSystem& files, const Path& directory);

}  // namespace press
