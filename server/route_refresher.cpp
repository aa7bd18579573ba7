#include "server/route_refresher.hpp"

#include "server/current_error.hpp"

namespace press {
namespace {

constexpr Seconds kRouteCheckInterval{60};
constexpr Seconds kRouteRetryInterval{600};

}  // namespace

RouteRefresher::RouteRefresher(DaemonContext& context)
    : context_(context), thread_([this](const std::stop_token& stop) { run(stop); }) {}

void RouteRefresher::run(const std::stop_token& stop) {
  for (Seconds pause{0}; context_.monotonic_clock().sleep(stop, pause);) {
    pause = kRouteCheckInterval;
    try {
      const auto routes = context_.routes();
      routes->refresh(stop);
      std::ignore = routes->table();
    } catch (const std::exception&) {
      if (!stop.stop_requested()) context_.log().problems("routes", current_error().problems());
      pause = kRouteRetryInterval;
    }
  }
}

}  // namespace press
