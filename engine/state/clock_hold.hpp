#pragma once

#include "support/file_system.hpp"
#include "support/problem.hpp"

namespace press {

// A daemon that holds signing after a jump of the clock says so in a file of its state's directory. Commands on that
// machine read it, and so does the daemon when it is restarted.

struct ClockHold {
  /// The hold began at this time, by the clock as it ran before the jump.
  Time since;
  /// The machine had then been up for this long.
  Seconds uptime{0};
  Seconds length{0};
  /// The jump is negative if the clock went back.
  Seconds jump{0};

  /// Returns whether the hold lasts at `now`, by the clock of before or of after the jump.
  [[nodiscard]] bool lasts_at(Time now) const;
  [[nodiscard]] Problem to_problem() const;
  bool operator==(const ClockHold&) const = default;
};

/// Returns nothing if the file is missing or damaged.
[[nodiscard]] std::optional<ClockHold> read_clock_hold(FileSystem& files, const Path& state);
/// Writes the file, or without a hold removes it.
void write_clock_hold(FileSystem& files, const Path& state, const std::optional<ClockHold>& hold);

}  // namespace press
