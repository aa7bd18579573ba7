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
/// Says whether the parent's answers count although their CRL is stale.
ChangeReport set_stale_crl(Instance& instance, const CaName& ca, const CaName& name, bool accept,
                           const ChangeOptions& options);
/// Calls one parent, or all of the CA's, and asks for each certificate that is needed without the usual wait. A parent
/// that fails is a problem in the report.
ChangeReport refresh_parents(Instance& instance, const CaName& ca, const std::optional<CaName>& name,
                             const ChangeOptions& options);
/// Gives up the keys that the CA keeps for one suspended class, or for all.
[[nodiscard]] ChangeBuilder discard_suspended_keys(CaName ca, std::optional<std::string> class_name);
/// Throws an input error if the CA has no such parent.
[[nodiscard]] ParentLink get_parent(Instance& instance, const CaName& ca, const CaName& name);

}  // namespace press
