#pragma once

#include "engine/state/identity_store.hpp"
#include "engine/state/state_write.hpp"

namespace press {

// These say where the key of an identity is made, and when it is destroyed.

/// Returns the key store in which the next key of a CA, or of the publication server, is made.
[[nodiscard]] std::string key_store_of(Instance& instance, const IdentityOwner& owner);

/// Destroys the identity of a CA that was removed, once no peer is left that has to hear of the removal.
void discard_unused_identity(StateWrite& write, const CaName& ca);

}  // namespace press
