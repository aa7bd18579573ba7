#pragma once

#include "engine/state/identity_store.hpp"
#include "engine/state/instance.hpp"

namespace press {

/// Makes it when it is first needed.
[[nodiscard]] IdentityCertificate own_identity(Instance& instance, const IdentityOwner& owner);

enum class IdentityKey : std::uint8_t { keep, replace };

/// Peers go on accepting our messages if the key is kept. Either way no published object changes.
IdentityCertificate renew_identity(Instance& instance, const IdentityOwner& owner, IdentityKey key, const Actor& actor);

/// Destroys the identity of a CA that was removed, once no peer is left to take leave of. Call in a write transaction.
void discard_unused_identity(Instance& instance, const CaName& ca);

}  // namespace press
