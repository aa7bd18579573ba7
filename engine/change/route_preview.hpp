#pragma once

#include "ca/ca_store.hpp"
#include "validator/routes.hpp"

namespace press {

// This header previews how a change affects the validity of announced BGP routes.

struct RouteChange {
  Route route;
  RouteValidity before;
  RouteValidity after;
};

/// Says what a change does to the routes that are announced, going by this instance's ROAs alone.
struct RoutePreview {
  std::vector<RouteChange> changes;
  /// These ROAs are unused or loose after the change.
  std::vector<RoaUse> advice;
  /// These say what the preview could not judge.
  std::vector<std::string> notes;
};

enum class RoaAdvice : std::uint8_t { on_new_roas, on_all_roas };

/// Has the ROAs of the children and publishers that a plan affects.
struct PeerPayloadChange {
  std::vector<RoaPayload> lost;
  std::vector<RoaPayload> kept;
};

/// Advises on the ROAs that the plan adds, or on all that there will be.
[[nodiscard]] RoutePreview preview_routes(const CaStore& cas, const Plan& plan, const RouteTable& routes,
                                          RoaAdvice advice, const PeerPayloadChange& of_peers = {});

/// Returns the published payloads of every CA that may hold any of `scope`.
[[nodiscard]] std::vector<RoaPayload> payloads_around(const CaStore& cas, const ResourceSet& scope);

}  // namespace press
