#pragma once

#include "engine/change/change.hpp"
#include "protocol/setup.hpp"
#include "publisher/reconciliation.hpp"

namespace press {

// These are the changes that operators make to a CA's repository. Each stores its change first, and then calls the
// server. One that cannot be reached is only a note in the report, and is called again later.

/// A CA that publishes elsewhere already begins to move, by a key rollover.
ChangeReport use_repository(Instance& instance, const CaName& ca, const setup::RepositoryResponse& response,
                            Claim claim, const ChangeOptions& options);
ChangeReport use_own_repository(Instance& instance, const CaName& ca, const ChangeOptions& options);
/// Gives up on withdrawing from a repository that no CA uses.
ChangeReport forget_repository(Instance& instance, const RsyncUri& base, const Actor& actor);

}  // namespace press
