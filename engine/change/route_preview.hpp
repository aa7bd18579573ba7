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

/// Advises on the ROAs that the plan adds, or with `advise_on_all` on all that there will be.
[[nodiscard]] RoutePreview preview_routes(CaStore& cas, const Plan& plan, const RouteTable& routes, bool advise_on_all);

/// The published payloads of every CA that may hold any of `scope`.
[[nodiscard]] std::vector<RoaPayload> payloads_around(CaStore& cas, const ResourceSet& scope);

}  // namespace press
