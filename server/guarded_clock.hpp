#pragma once

#include <functional>
#include <mutex>

#include "engine/state/clock_hold.hpp"

namespace press {

/// This returns how long the machine has been up, with the time for which it was suspended.
[[nodiscard]] Seconds system_uptime();

/// A GuardedClock is the daemon's clock. It compares each reading of the system's clock with the machine's uptime, so
/// no thread sees a jump before the guard does. A jump begins a hold, during which the time goes on as if there had
/// been none. The hold ends when the system's clock comes back, or else after a bounded while. Threads may share it.
class GuardedClock final : public Clock {
 public:
  GuardedClock(Clock& system, std::function<Seconds()> uptime, Seconds longest_hold);

  [[nodiscard]] Time now() const override { return read().now; }
  void sleep_for(std::chrono::milliseconds duration) override { system_.sleep_for(duration); }

  [[nodiscard]] std::optional<ClockHold> hold() const { return read().hold; }
  [[nodiscard]] Time system_time() const { return system_.now(); }
  /// This tells whether the system's clock has taken back a jump that had outlasted its hold, since the last call.
  [[nodiscard]] bool take_reversal();

  /// This ends a hold, and follows the system's clock from then on.
  void accept();
  /// This goes on with the hold of an earlier process, unless its time is over.
  void resume(const ClockHold& hold);
  void set_longest_hold(Seconds longest_hold);

 private:
  struct Reading {
    Time now;
    std::optional<ClockHold> hold;
  };

  /// The time of boot, as the system's clock implies it, changes only when that clock is set.
  struct Timeline {
    Time boot;
    /// The timeline was taken up, or left, at this uptime.
    Seconds since;
  };

  Reading read() const;
  void follow(Time boot, Seconds uptime) const;

  Clock& system_;
  std::function<Seconds()> uptime_;
  mutable std::mutex mutex_;
  Seconds longest_hold_;
  mutable Timeline trusted_;
  mutable std::optional<Timeline> former_;
  mutable std::optional<ClockHold> hold_;
  mutable bool has_reversed_ = false;
};

}  // namespace press
