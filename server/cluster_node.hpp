#pragma once

#include <condition_variable>
#include <mutex>
#include <thread>

#include "server/log.hpp"
#include "support/membership.hpp"
#include "support/postgres_address.hpp"

namespace press {

/// This daemon's place among those that share a state. A thread of its own keeps the lease, takes a new one when it
/// is lost, and stands for the lead. What it tells may be out of date; the fence on each commit never is.
class ClusterNode {
 public:
  /// Throws if the database cannot be reached.
  ClusterNode(PostgresAddress address, const Log& log);

  [[nodiscard]] Lease lease() const { return lease_; }
  [[nodiscard]] bool leads() const { return leads_; }
  /// Tells the other nodes which RRDP serial is ready here.
  void report(std::int64_t progress);
  /// Gives up the lead, with the lease, and lets the others stand first.
  void step_down();

 private:
  void beat(std::int64_t progress);
  void leave();
  void run(const std::stop_token& stop);

  PostgresAddress address_;
  const Log& log_;
  std::unique_ptr<Membership> membership_;
  std::chrono::steady_clock::time_point abstain_until_;
  std::atomic<Lease> lease_ = Lease::none;
  std::atomic<bool> leads_ = false;

  std::mutex mutex_;
  std::condition_variable_any asked_;
  std::int64_t progress_ = 0;
  bool steps_down_ = false;
  std::jthread thread_;
};

}  // namespace press
