#pragma once

#include "engine/state/instance.hpp"

namespace press {

// These are the changes that operators make to the API's tokens.

/// Returns the token's secret, which is not kept.
[[nodiscard]] std::string create_token(Instance& instance, Principal token, const Actor& actor);
/// Throws an input error if there is no such token, so that a slip of the pen cannot pass for a revocation.
void revoke_token(Instance& instance, const std::string& name, const Actor& actor);

}  // namespace press
