#pragma once

#include "ca/ca_store.hpp"
#include "validator/routes.hpp"

namespace press {

struct RouteChange {
  Route route;
  RouteValidity before;
  RouteValidity after;
};

/// What a change does to the routes that are announced, going by this instance's ROAs alone.
struct RoutePreview {
  std::vector<RouteChange> changes;
  /// The ROAs that are unused or loose afterwards.
  std::vector<RoaUse> advice;
};

enum class RoaAdvice : std::uint8_t { on_new_roas, on_all_roas };

/// Advises on the ROAs that the plan adds, or on all that there will be.
[[nodiscard]] RoutePreview preview_routes(const CaStore& cas, const Plan& plan, const RouteTable& routes,
                                          RoaAdvice advice);

/// The published payloads of every CA that may hold any of `scope`.
[[nodiscard]] std::vector<RoaPayload> payloads_around(const CaStore& cas, const ResourceSet& scope);

}  // namespace press
