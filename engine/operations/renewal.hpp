#pragma once

#include "engine/change/change.hpp"

namespace press {

// These functions renew many CAs in several commits, to limit the memory that a renewal needs.

/// A commit keeps all that it signs in memory. Renewals do not depend on each other, so they need not share one.
constexpr std::size_t kCasInRenewalSlice = 1000;

/// Returns operations that each renew `size` of the CAs that are due, and together all but the last `size` or fewer.
/// renew_due() must follow them: it does the rest, and meets and reports whatever they could not do.
[[nodiscard]] std::vector<ChangeBuilder> renewal_slices(Instance& instance, std::size_t size = kCasInRenewalSlice);

/// Commits those slices and renew_due(), writes all out at once, and calls every parent and remote repository. As
/// nobody waits for a renewal, it also readies the spare tree that other commands left for later.
ChangeReport renew_in_slices(Instance& instance, const ChangeOptions& options, std::size_t size = kCasInRenewalSlice);

}  // namespace press
