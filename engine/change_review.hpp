#pragma once

#include "engine/change.hpp"

namespace press {

/// Why the plan should not go ahead unless the operator allows withdrawals.
[[nodiscard]] std::vector<Problem> objections_to(const Plan& plan, const ChangeRequest& request);

/// Puts what the plan does into `report`, with advice on what it adds.
void describe(const Plan& plan, ChangeReport& report);

}  // namespace press
