#include "server/cluster_node.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include "server/current_error.hpp"

namespace press {
namespace {

constexpr std::chrono::milliseconds kHeartbeat{500};
constexpr Seconds kAbstention{5};

/// This names the process as syslog would.
std::string node_name() {
  std::array<char, 256> host{};
  gethostname(host.data(), host.size() - 1);
  return fmt::format("{:.50}[{}]", host.data(), getpid());
}

}  // namespace

ClusterNode::ClusterNode(PostgresAddress address, MonotonicClock& clock, const Log& log)
    : address_(std::move(address)), clock_(clock), log_(log) {
  send_heartbeat(0);
  thread_ = std::jthread{[this](const std::stop_token& stop) { run(stop); }};
}

void ClusterNode::report(std::int64_t progress) {
  const std::scoped_lock lock{mutex_};
  progress_ = progress;
  asked_.notify_one();
}

void ClusterNode::step_down() {
  const std::scoped_lock lock{mutex_};
  steps_down_ = true;
  asked_.notify_one();
}

void ClusterNode::send_heartbeat(std::int64_t progress) {
  if (!membership_) {
    membership_ = std::make_unique<Membership>(address_, node_name());
    lease_ = membership_->lease();
    log_.info("joined", {{"node", node_name()}, {"state", address_.name()}});
  }
  membership_->report(progress);
  const bool leads = clock_.now() >= abstain_until_ && membership_->campaign();
  // The lease is renewed after the election, so that a new leader finds none of its predecessor's locks.
  membership_->renew();
  if (leads && !leads_.exchange(true)) log_.info("leading");
}

void ClusterNode::leave() {
  leads_ = false;
  lease_ = Lease::none;
  membership_.reset();
}

void ClusterNode::run(const std::stop_token& stop) {
  std::string last_error;
  for (std::int64_t progress = 0; !stop.stop_requested();) {
    std::unique_lock lock{mutex_};
    clock_.wait_until(asked_, lock, stop, clock_.now() + kHeartbeat,
                      [&] { return progress_ != progress || steps_down_; });
    progress = progress_;
    const bool steps_down = std::exchange(steps_down_, false) && leads_;
    lock.unlock();
    if (steps_down) {
      log_.problems("stepping-down", Error{ErrorKind::failed, "this node cannot write out"}.problems());
      abstain_until_ = clock_.now() + kAbstention;
      leave();
    }
    try {
      send_heartbeat(progress);
      last_error.clear();
    } catch (const std::exception&) {
      leave();
      const Error error = current_error();
      if (std::exchange(last_error, error.what()) != error.what()) log_.problems("no-lease", error.problems());
    }
  }
}

}  // namespace press
