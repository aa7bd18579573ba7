#pragma once

#include "engine/change/change.hpp"
#include "engine/state/link_store.hpp"
#include "protocol/setup.hpp"

namespace press {

// These are the changes that operators make to a CA's parents. Each stores its change first, and then calls the
// parent. One that cannot be reached is only a note in the report, and is called again later.

/// A dry run stores nothing and calls nobody.
enum class RunKind : std::uint8_t { real, dry };

/// Adds a parent. A response for an account that is known replaces what is known of it.
ChangeReport add_parent(Instance& instance, const CaName& ca, const std::optional<CaName>& name,
                        const setup::ParentResponse& response, const ChangeOptions& options,
                        RunKind run = RunKind::real);
/// Replaces all that is known of a parent, whatever the response names.
ChangeReport update_parent(Instance& instance, const CaName& ca, const CaName& name,
                           const setup::ParentResponse& response, const ChangeOptions& options,
                           RunKind run = RunKind::real);
/// Withdraws what is published under the parent, and asks it to revoke our certificates, unless `forget` is set.
ChangeReport remove_parent(Instance& instance, const CaName& ca, const CaName& name, bool forget,
                           const ChangeOptions& options, RunKind run = RunKind::real);
/// Throws an input error if the CA has no such parent.
[[nodiscard]] ParentLink get_parent(Instance& instance, const CaName& ca, const CaName& name);

}  // namespace press
