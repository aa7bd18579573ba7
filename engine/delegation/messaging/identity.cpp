#include "engine/delegation/messaging/identity.hpp"

#include "engine/state/history.hpp"
#include "engine/state/identity_keys.hpp"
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

Event identity_event(const IdentityOwner& owner, Action action, const IdentityCertificate& identity) {
  return {owner.value_or(publishers_name()), action, "identity", "with key " + identity.key.id().hex()};
}

}  // namespace

IdentityCertificate get_identity(Instance& instance, const IdentityOwner& owner) {
  if (auto identity = instance.identities().find(owner)) return std::move(*identity);
  reject_input(ProblemCode{"no_identity"}, name_of(owner) + " has no identity",
               "its first request or response makes one", {owner ? owner->str() : ""});
}

IdentityCertificate ensure_identity(Instance& instance, const IdentityOwner& owner, const Actor& actor) {
  if (owner) std::ignore = instance.cas().get(*owner);
  if (auto identity = instance.identities().find(owner)) return std::move(*identity);

  NewKeys made{instance.unlocked_keys(), instance.environment().key_source};
  IdentityCertificate identity =
      certify_identity(*made.make(identity_key_request(instance, owner), instance.now()), instance.now());
  StateWrite write{instance};
  if (auto earlier = instance.identities().find(owner)) return std::move(*earlier);
  made.keep(identity.key.id(), write.keys());
  write.identities().save(owner, identity);
  write.record(identity_event(owner, Action::added, identity), actor);
  write.commit();
  return identity;
}

IdentityCertificate renew_identity(Instance& instance, const IdentityOwner& owner, IdentityKey key,
                                   const Actor& actor) {
  const IdentityCertificate former = get_identity(instance, owner);
  const KeyStore& keys = instance.unlocked_keys();
  NewKeys made{keys, instance.environment().key_source};
  const auto fresh =
      key == IdentityKey::replace ? made.make(identity_key_request(instance, owner), instance.now()) : nullptr;
  IdentityCertificate identity =
      fresh ? certify_identity(*fresh, instance.now()) : certify_identity(*keys.open(former.key.id()), instance.now());
  {
    StateWrite write{instance};
    if (instance.identities().find(owner) != former) fail("the identity was changed while this ran", "try again");
    if (fresh) {
      made.keep(identity.key.id(), write.keys());
      write.keys().destroy(former.key.id());
    }
    write.identities().save(owner, identity);
    write.record(identity_event(owner, fresh ? Action::changed : Action::renewed, identity), actor);
    write.commit();
  }
  erase_key_remnants(instance);
  keys.in_hsms().sweep(instance.now());
  return identity;
}

}  // namespace press
