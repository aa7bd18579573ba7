#pragma once

#include "engine/change/change.hpp"
#include "engine/state/link_store.hpp"

namespace press {

// These functions act for one of our CAs as the child of a remote parent (RFC 6492).

/// Asks a parent what we may hold, and has keys certified and revoked to match (RFC 6492). What goes wrong ends up in
/// the report, and costs nothing that is published.
[[nodiscard]] ChangeReport sync_with_parent(Instance& instance, const PeerId& parent, const Commit& commit);

/// Has the planner follow what a parent said.
[[nodiscard]] ChangeBuilder follow_parent(CaName ca, ParentNews news);

/// Drops a parent, with whatever certificates it still has for us.
void drop_parent(StateWrite& write, const ParentLink& link);

}  // namespace press
