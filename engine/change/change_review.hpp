#pragma once

#include "engine/change/peer_losses.hpp"

namespace press {

// These functions review a plan for the operator: what it does, and what speaks against it.

/// Returns an objection for each route that becomes invalid.
[[nodiscard]] std::vector<Problem> objections_to(const RoutePreview& preview);

/// Puts what the plan does into `report`, with advice on what it adds.
void describe(const Plan& plan, const PeerLosses& peer_losses, ChangeReport& report);

/// Returns the ROAs among the peers' payloads, for a preview of routes.
[[nodiscard]] PeerPayloadChange roa_change_of(const PeerLosses& peer_losses);

}  // namespace press
