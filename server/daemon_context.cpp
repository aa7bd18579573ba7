#include "server/daemon_context.hpp"

#include "engine/configuration/state_location.hpp"
#include "engine/health/hsm_inventory.hpp"

namespace press {

DaemonContext::DaemonContext(Settings settings, DaemonEnvironment environment) : environment_(std::move(environment)) {
  if (settings.shared_state) node_ = std::make_unique<ClusterNode>(*settings.shared_state, monotonic_clock(), log());
  replace_settings(std::move(settings));
}

std::shared_ptr<const Settings> DaemonContext::settings() const {
  const std::scoped_lock lock{mutex_};
  return settings_;
}

Hsms DaemonContext::hsms() const {
  const std::scoped_lock lock{mutex_};
  return hsms_;
}

std::shared_ptr<RouteSource> DaemonContext::routes() const {
  const std::scoped_lock lock{mutex_};
  return routes_;
}

std::shared_ptr<const RouteTable> DaemonContext::route_table() const {
  try {
    return routes()->table();
  } catch (const Error& error) {
    log().problems("routes", error.problems());
    fail(ProblemCode{"route_dump_unreadable"}, "the route dump cannot be read", "the daemon's log says why");
  }
}

void DaemonContext::replace_settings(Settings settings) {
  // These take the old HSMs with them after the lock is released, since a token may be slow to close.
  Hsms hsms = configure_hsms(settings, files(), stop_token());
  std::vector<std::unique_ptr<Instance>> idle;
  const std::scoped_lock lock{mutex_};
  routes_ = std::make_shared<RouteSource>(files(), environment_.clock, settings.routes, settings.state);
  hsms_.swap(hsms);
  settings_ = std::make_shared<const Settings>(std::move(settings));
  idle_.swap(idle);
}

std::unique_ptr<Instance> DaemonContext::connect(bool create) {
  const auto current = settings();
  Environment environment{files(),           environment_.clock,
                          environment_.keys, encoder_,
                          interrupter_,      [this, current] { return environment_.passphrase(*current); },
                          stop_token()};
  environment.hsms = hsms();
  environment.snapshots = snapshots_;
  // A missing state is not replaced by an empty one in memory, since changes to that would be acknowledged and lost.
  auto instance = create ? Instance::create(*current, environment) : Instance::find(*current, environment);
  if (!instance) fail(ProblemCode{"state_missing"}, "the state is missing", "mount it, or restore a backup");
  if (node_) instance->fence(node_->lease());
  return instance;
}

std::shared_ptr<Instance> DaemonContext::pooled_connection() {
  std::unique_lock lock{mutex_};
  const auto current = settings_;
  std::unique_ptr<Instance> instance;
  if (!idle_.empty()) {
    instance = std::move(idle_.back());
    idle_.pop_back();
  }
  lock.unlock();
  if (!instance || instance->has_moved()) instance = connect();
  if (node_) instance->fence(node_->lease());
  return {instance.release(), [this, current](Instance* used) {
            std::unique_ptr<Instance> returned{used};
            const std::scoped_lock relock{mutex_};
            if (settings_ == current) idle_.push_back(std::move(returned));
          }};
}

bool DaemonContext::step_down_if_not_alone() {
  try {
    if (!node_ || pooled_connection()->nodes().size() < 2) return false;
  } catch (const std::exception&) {
    return false;  // A node that cannot reach the database loses the leadership anyway.
  }
  node_->step_down();
  return true;
}

}  // namespace press
