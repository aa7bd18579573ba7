#include "server/daemon_executor.hpp"

namespace press {

Instance& DaemonExecutor::instance() {
  if (!instance_) instance_ = context_.pooled_connection();
  return *instance_;
}

Configuration DaemonExecutor::read_configuration() {
  fail("the daemon does not apply the CAs of its configuration", "run " + the_operation("apply") + " on its machine");
}

ChangeReport DaemonExecutor::commit(const ChangeBuilder& build, const ChangeOptions& options) {
  return changes_.commit(instance(), build, options);
}

}  // namespace press
