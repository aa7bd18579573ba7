#include "engine/delegation/messaging/identity.hpp"

#include "engine/health/hsm_inventory.hpp"
#include "engine/state/state_write.hpp"
#include "keys/new_keys.hpp"

namespace press {
namespace {

constexpr Seconds kIdentityLifetime = std::chrono::days{3650};
/// Peers' clocks may be slow.
constexpr Seconds kIdentityBackdating = std::chrono::days{1};

IdentityCertificate certify_identity(const Signer& key, Time now) {
  return IdentityCertificate::self_signed(key, {now - kIdentityBackdating, now + kIdentityLifetime});
}

KeyRequest identity_key_request(Instance& instance, const IdentityOwner& owner) {
  return {key_store_of(instance, owner), {owner ? owner->str() : "", true}};
}

}  // namespace

IdentityCertificate own_identity(Instance& instance, const IdentityOwner& owner) {
  IdentityStore identities{instance.database()};
  if (owner) std::ignore = instance.cas().get(*owner);
  if (auto identity = identities.find(owner)) return std::move(*identity);
  NewKeys made{instance.unlocked_keys(), instance.environment().key_source};
  IdentityCertificate identity =
      certify_identity(*made.make(identity_key_request(instance, owner), instance.now()), instance.now());
  StateWrite write{instance};
  if (auto earlier = identities.find(owner)) return std::move(*earlier);
  made.keep(identity.key.id());
  identities.save(owner, identity);
  write.commit();
  return identity;
}

IdentityCertificate renew_identity(Instance& instance, const IdentityOwner& owner, IdentityKey key,
                                   const Actor& actor) {
  const IdentityCertificate former = own_identity(instance, owner);
  KeyStore& keys = instance.unlocked_keys();
  NewKeys made{keys, instance.environment().key_source};
  const auto fresh =
      key == IdentityKey::replace ? made.make(identity_key_request(instance, owner), instance.now()) : nullptr;
  IdentityCertificate identity =
      fresh ? certify_identity(*fresh, instance.now()) : certify_identity(*keys.open(former.key.id()), instance.now());
  {
    StateWrite write{instance};
    IdentityStore identities{instance.database()};
    if (identities.find(owner) != former) fail("the identity was changed while this ran", "try again");
    if (fresh) {
      made.keep(identity.key.id());
      keys.destroy(former.key.id());
    }
    identities.save(owner, identity);
    instance.history().record({owner.value_or(publishers_name()), fresh ? Action::changed : Action::renewed, "identity",
                               "the identity, with key " + identity.key.id().hex()},
                              actor, instance.now(), std::nullopt);
    write.commit();
  }
  keys.erase_remnants();
  keys.in_hsms().sweep(instance.now());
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
