#pragma once

#include <condition_variable>
#include <mutex>
#include <thread>

#include "server/log.hpp"
#include "server/monotonic_clock.hpp"
#include "support/membership.hpp"
#include "support/postgres_address.hpp"

namespace press {

/// A ClusterNode makes this daemon one of those that share a state. Its thread renews the lease, takes a new one when
/// it is lost, and tries to become the leader. What it reports may be out of date; the fence on each commit never is.
class ClusterNode {
 public:
  /// This throws if the database cannot be reached.
  ClusterNode(PostgresAddress address, MonotonicClock& clock, const Log& log);

  [[nodiscard]] Lease lease() const { return lease_; }
  [[nodiscard]] bool leads() const { return leads_; }
  /// This tells the other nodes which RRDP serial is ready here.
  void report(std::int64_t progress);
  /// This gives up the leadership and the lease, and for a while leaves the election to the other nodes.
  void step_down();

 private:
  void send_heartbeat(std::int64_t progress);
  void leave();
  void run(const std::stop_token& stop);

  PostgresAddress address_;
  MonotonicClock& clock_;
  const Log& log_;
  std::unique_ptr<Membership> membership_;
  Instant abstain_until_;
  std::atomic<Lease> lease_ = Lease::none;
  std::atomic<bool> leads_ = false;

  std::mutex mutex_;
  std::condition_variable_any asked_;
  std::int64_t progress_ = 0;
  bool steps_down_ = false;
  std::jthread thread_;
};

}  // namespace press
