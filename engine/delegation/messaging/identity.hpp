#pragma once

#include "engine/state/identity_store.hpp"
#include "engine/state/instance.hpp"

namespace press {

// These manage the certificates by which peers know us (RFC 8183 section 4).

/// Throws an input error if the owner has no identity yet.
[[nodiscard]] IdentityCertificate get_identity(Instance& instance, const IdentityOwner& owner);
/// Returns the owner's identity, and makes one if there is none.
IdentityCertificate ensure_identity(Instance& instance, const IdentityOwner& owner, const Actor& actor);

enum class IdentityKey : std::uint8_t { keep, replace };

/// Renews the owner's identity. Peers go on accepting our messages if the key is kept. Either way no published object
/// changes.
IdentityCertificate renew_identity(Instance& instance, const IdentityOwner& owner, IdentityKey key, const Actor& actor);

}  // namespace press
