#pragma once

#include "server/change_queue.hpp"

namespace press {

/// Does what `renew` does from cron, when it is due.
class Scheduler {
 public:
  Scheduler(DaemonContext& context, ChangeQueue& changes);

  void finish();

 private:
  void commit_slices(const ChangeOptions& options, const std::stop_token& stop);
  void make_way_if_an_hsm_fails();
  void renew(const std::stop_token& stop);
  void refresh_routes(const std::stop_token& stop);

  DaemonContext& context_;
  ChangeQueue& changes_;
  std::chrono::steady_clock::time_point keeps_lead_until_;
  std::jthread renewals_;
  /// Apart, so that a slow download delays no renewal.
  std::jthread downloads_;
};

}  // namespace press
