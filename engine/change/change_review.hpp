#pragma once

#include "engine/change/change.hpp"

namespace press {

/// Why the plan should not go ahead unless the operator allows withdrawals.
[[nodiscard]] std::vector<Problem> objections_to(const Plan& plan, const ChangeRequest& request);

/// One for each route that becomes invalid.
[[nodiscard]] std::vector<Problem> objections_to(const RoutePreview& preview);

/// Puts what the plan does into `report`, with advice on what it adds.
void describe(const Plan& plan, ChangeReport& report);

}  // namespace press
