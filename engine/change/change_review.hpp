#pragma once

#include "engine/change/change.hpp"

namespace press {

// These functions review a plan for the operator: what it does, and what speaks against it.

/// Returns the reasons why the plan should not go ahead unless the operator allows withdrawals.
[[nodiscard]] std::vector<Problem> objections_to(const Plan& plan, const ChangeRequest& request);

/// Returns an objection for each route that becomes invalid.
[[nodiscard]] std::vector<Problem> objections_to(const RoutePreview& preview);

/// Puts what the plan does into `report`, with advice on what it adds.
void describe(const Plan& plan, ChangeReport& report);

}  // namespace press
