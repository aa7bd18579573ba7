#pragma once

#include <thread>

#include "server/change_queue.hpp"
#include "server/renewal_pace.hpp"

namespace press {

/// A Scheduler does what `renew` does from cron, on a thread of its own and as soon as it is due.
class Scheduler {
 public:
  Scheduler(DaemonContext& context, ChangeQueue& changes);

  void finish() { thread_ = {}; }

 private:
  void run(const std::stop_token& stop);
  [[nodiscard]] RenewalOutcome renew(const std::stop_token& stop);
  void patrol_if_due();
  void commit_slices(const ChangeOptions& options, const std::stop_token& stop);
  void step_down_if_an_hsm_fails();

  DaemonContext& context_;
  ChangeQueue& changes_;
  Instant keeps_leadership_until_;
  Instant next_patrol_;
  std::jthread thread_;
};

}  // namespace press
