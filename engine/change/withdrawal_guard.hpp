#pragma once

#include "engine/change/peer_losses.hpp"

namespace press {

// This guard stops a change that takes much away without naming it. It sees every change, and counts over all its CAs
// and their delegated children.

/// Returns the reasons why the plan should not go ahead unless the operator allows withdrawals.
[[nodiscard]] std::vector<Problem> withdrawal_objections(const CaStore& cas, const Plan& plan,
                                                         const ChangeRequest& request, const PeerLosses& peer_losses);

/// Returns the payloads that the plan begins to publish. One that only moves to another CA is not lost.
[[nodiscard]] std::set<Intent> announced_by(const Plan& plan);

}  // namespace press
