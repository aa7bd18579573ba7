#pragma once

#include "engine/catalog/call.hpp"
#include "server/monitor.hpp"

namespace press {

/// Runs one operation in the daemon. A change is only committed: the batcher and the scheduler of peers follow it.
class DaemonExecutor final : public Executor {
 public:
  DaemonExecutor(DaemonContext& context, Monitor& monitor, ChangeQueue& changes)
      : context_(context), monitor_(monitor), changes_(changes) {}

  [[nodiscard]] Instance& instance() override;
  /// The daemon has created its state before it takes any request.
  void create_state() override {}
  [[nodiscard]] Configuration read_configuration() override;
  ChangeReport commit(const ChangeBuilder& build, const ChangeOptions& options) override;
  [[nodiscard]] std::shared_ptr<const RouteTable> routes() override { return context_.route_table(); }
  void refresh_routes() override { context_.routes()->refresh(context_.stop_token()); }
  [[nodiscard]] std::shared_ptr<const Status> status() override { return monitor_.status(); }
  [[nodiscard]] std::vector<Problem> own_problems() override { return daemon_problems(context_); }

 private:
  DaemonContext& context_;
  Monitor& monitor_;
  ChangeQueue& changes_;
  std::shared_ptr<Instance> instance_;
};

}  // namespace press
