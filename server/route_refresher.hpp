#pragma once

#include <thread>

#include "server/daemon_context.hpp"

namespace press {

/// A RouteRefresher keeps the route dumps up to date. It has a thread of its own, so a slow download delays no renewal.
class RouteRefresher {
 public:
  explicit RouteRefresher(DaemonContext& context);

  void finish() { thread_ = {}; }

 private:
  void run(const std::stop_token& stop);

  DaemonContext& context_;
  std::jthread thread_;
};

}  // namespace press
