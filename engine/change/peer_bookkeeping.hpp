#pragma once

#include "engine/state/contact_store.hpp"
#include "engine/state/instance.hpp"
#include "engine/state/state_write.hpp"

namespace press {

// These functions track which parents and remote repositories have yet to hear of a change.

/// Notes what a change to a CA means for its peers, and adds the parents that have to hear of it.
void note_for_peers(StateWrite& write, const CaChange& change, std::set<PeerId>& to_call);

/// Returns whether the parent has a key of the CA to certify or revoke.
[[nodiscard]] bool waits_for_parent(const Ca& ca, const CaName& parent);

/// Adds the CA's parents and repositories that have yet to hear of a change.
void add_waiting_peers(Instance& instance, const Ca& ca, std::set<PeerId>& peers);

}  // namespace press
