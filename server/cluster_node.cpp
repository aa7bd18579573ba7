#include "server/cluster_node.hpp"

#include <fmt/core.h>
#include <unistd.h>

namespace press {
namespace {

constexpr std::chrono::milliseconds kHeartbeat{500};
constexpr Seconds kAbstention{5};

/// As syslog would name it.
std::string node_name() {
  std::array<char, 256> host{};
  gethostname(host.data(), host.size() - 1);
  return fmt::format("{:.50}[{}]", host.data(), getpid());
}

}  // namespace

ClusterNode::ClusterNode(PostgresAddress address, const Log& log) : address_(std::move(address)), log_(log) {
  beat(0);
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

void ClusterNode::beat(std::int64_t progress) {
  if (!membership_) {
    membership_ = std::make_unique<Membership>(address_, node_name());
    lease_ = membership_->lease();
    log_.info("joined", {{"node", node_name()}, {"state", address_.name()}});
  }
  membership_->report(progress);
  const bool leads = std::chrono::steady_clock::now() >= abstain_until_ && membership_->campaign();
  // After the campaign, so that a new leader finds none of its predecessor's locks.
  membership_->renew();
  if (leads && !leads_.exchange(true)) log_.info("leading");
}

void ClusterNode::leave() {
  leads_ = false;
  lease_ = Lease::none;
  membership_.reset();
}

void ClusterNode::run(const std::stop_token& stop) {
  std::string last_trouble;
  for (std::int64_t progress = 0; !stop.stop_requested();) {
    std::unique_lock lock{mutex_};
    asked_.wait_for(lock, stop, kHeartbeat, [&] { return progress_ != progress || steps_down_; });
    progress = progress_;
    const bool steps_down = std::exchange(steps_down_, false) && leads_;
    lock.unlock();
    if (steps_down) {
      log_.error("stepping-down", {{"problem", "this node cannot write out"}});
      abstain_until_ = std::chrono::steady_clock::now() + kAbstention;
      leave();
    }
    try {
      beat(progress);
      last_trouble.clear();
    } catch (const std::exception&) {
      leave();
      const Error error = current_error();
      if (std::exchange(last_trouble, error.what()) != error.what()) log_.problems("no-lease", error.problems());
    }
  }
}

}  // namespace press
