#include "engine/identity.hpp"

#include "engine/state_write.hpp"

namespace press {
namespace {

constexpr Seconds kIdentityLifetime = std::chrono::days{3650};
/// Peers' clocks may be slow.
constexpr Seconds kIdentityBackdating = std::chrono::days{1};

IdentityCertificate certify_identity(const Signer& key, Time now) {
  return IdentityCertificate::self_signed(key, {now - kIdentityBackdating, now + kIdentityLifetime});
}

}  // namespace

IdentityCertificate own_identity(Instance& instance, const IdentityOwner& owner) {
  IdentityStore identities{instance.database()};
  if (owner) std::ignore = instance.cas().get(*owner);
  if (auto identity = identities.find(owner)) return std::move(*identity);
  KeyStore& keys = instance.unlocked_keys();
  const SoftwareKey key = instance.environment().key_source.ca_key();
  StateWrite write{instance};
  if (auto identity = identities.find(owner)) return std::move(*identity);
  IdentityCertificate identity = certify_identity(key, instance.now());
  keys.add(key);
  identities.save(owner, identity);
  write.commit();
  return identity;
}

IdentityCertificate renew_identity(Instance& instance, const IdentityOwner& owner, IdentityKey key,
                                   const Actor& actor) {
  const IdentityCertificate former = own_identity(instance, owner);
  KeyStore& keys = instance.unlocked_keys();
  const auto fresh =
      key == IdentityKey::replace ? std::optional{instance.environment().key_source.ca_key()} : std::nullopt;
  IdentityCertificate identity =
      fresh ? certify_identity(*fresh, instance.now()) : certify_identity(*keys.open(former.key.id()), instance.now());
  {
    StateWrite write{instance};
    IdentityStore identities{instance.database()};
    if (identities.find(owner) != former) fail("the identity was changed while this ran", "try again");
    if (fresh) {
      keys.add(*fresh);
      keys.destroy(former.key.id());
    }
    identities.save(owner, identity);
    instance.history().record({owner.value_or(publishers_name()), fresh ? Action::changed : Action::renewed, "identity",
                               "the identity, with key " + identity.key.id().hex()},
                              actor, instance.now(), std::nullopt);
    write.commit();
  }
  keys.erase_remnants();
  return identity;
}

void discard_unused_identity(Instance& instance, const CaName& ca) {
  IdentityStore identities{instance.database()};
  const auto identity = identities.find(ca);
  if (!identity || instance.cas().find(ca) || instance.links().needs_identity(ca)) return;
  instance.unlocked_keys().destroy(identity->key.id());
  identities.remove(ca);
}

}  // namespace press
