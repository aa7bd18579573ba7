#pragma once

#include <thread>

#include "server/daemon_context.hpp"
#include "server/guarded_clock.hpp"

namespace press {

/// A ClockWatcher acts on what the daemon's clock finds, on a thread of its own. It logs each hold and shows it to
/// health checks, and it ends one early if the state shows that the new time is right.
class ClockWatcher {
 public:
  ClockWatcher(DaemonContext& context, GuardedClock& clock);

  void finish() { thread_ = {}; }

 private:
  void run(const std::stop_token& stop);
  void look();
  void announce(const std::optional<ClockHold>& hold);
  void record(const Settings& settings);
  [[nodiscard]] bool is_new_time_right(const ClockHold& hold);

  DaemonContext& context_;
  GuardedClock& clock_;
  std::optional<ClockHold> announced_;
  /// This is unset until the state's directory says what `announced_` does.
  bool is_recorded_ = false;
  bool owes_confirmation_ = false;
  std::jthread thread_;
};

}  // namespace press
