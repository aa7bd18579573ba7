#pragma once

#include "engine/health/chain.hpp"

namespace press {

// These functions ask of one CA what a validator would: whether it has a certificate from an issuer that is valid, a
// current manifest, a place where that is served, and every payload that was asked for.

/// Returns what stands between a validator and the CA's publication point, and so also the CAs below it.
[[nodiscard]] std::vector<Problem> review_point(Instance& instance, const Ca& ca, ChainReader& chains);

/// Returns what is wrong with the dates of the CA's own ROAs, ASPAs and router certificates.
[[nodiscard]] std::vector<Problem> review_objects(const Ca& ca, Time now);

/// Returns an error for each CA that has lost payloads, or resources of its delegated children, since its operator last
/// acknowledged such a loss.
[[nodiscard]] std::vector<Problem> loss_problems(Instance& instance);

/// Returns a warning for each CA in `dormant_counts` that has dormant intents besides its losses.
[[nodiscard]] std::vector<Problem> dormancy_warnings(Instance& instance,
                                                     std::map<std::string, std::int64_t> dormant_counts);

}  // namespace press
