#pragma once

#include "engine/change/change.hpp"

namespace press {

// This guard keeps room on each CRL for manifests, withdrawals and a rollover.

/// Returns an objection for each CRL whose reserved room the request's additions would use. Withdrawals, renewals and
/// rollovers meet none.
[[nodiscard]] std::vector<Problem> crl_objections(const Plan& plan, const ChangeRequest& request);

/// Returns a warning for each of the plan's CRLs that is too large, or has no room for all its revocations.
[[nodiscard]] std::vector<Problem> crl_warnings(const Plan& plan);

[[nodiscard]] Problem large_crl_problem(const CaName& ca, std::size_t size, Severity severity);

}  // namespace press
