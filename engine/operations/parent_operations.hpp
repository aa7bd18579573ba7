#pragma once

#include "engine/change/change.hpp"
#include "protocol/setup.hpp"

namespace press {

/// What operators do to a CA's parents and repositories. Each stores its change first, and then calls the peer; one
/// that cannot be reached is only a note in the report, and is called again later.

/// Adds a parent. A response for an account that is known replaces what is known of it.
ChangeReport add_parent(Instance& instance, const CaName& ca, const std::optional<CaName>& name,
                        const setup::ParentResponse& response, const ChangeOptions& options);
/// Replaces all that is known of a parent, whatever the response names.
ChangeReport update_parent(Instance& instance, const CaName& ca, const CaName& name,
                           const setup::ParentResponse& response, const ChangeOptions& options);
/// Withdraws what is published under the parent, and asks it to revoke our certificates, unless `forget` is set.
ChangeReport remove_parent(Instance& instance, const CaName& ca, const CaName& name, bool forget,
                           const ChangeOptions& options);
/// Throws an input error if there is none.
[[nodiscard]] ParentLink get_parent(Instance& instance, const CaName& ca, const CaName& name);

/// A CA that publishes elsewhere already begins to move, by a key rollover.
ChangeReport use_repository(Instance& instance, const CaName& ca, const setup::RepositoryResponse& response,
                            Claim claim, const ChangeOptions& options);
ChangeReport use_own_repository(Instance& instance, const CaName& ca, const ChangeOptions& options);
/// Gives up on withdrawing from a repository that no CA uses.
void forget_repository(Instance& instance, const RsyncUri& base);

}  // namespace press
