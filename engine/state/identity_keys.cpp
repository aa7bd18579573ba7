#include "engine/state/identity_keys.hpp"

#include "engine/state/link_store.hpp"
#include "keys/key_store.hpp"

namespace press {

std::string key_store_of(Instance& instance, const IdentityOwner& owner) {
  const KeyStoreSettings& stores = instance.settings().key_stores;
  if (!owner) return stores.publication_store;
  const auto ca = instance.cas().find(*owner);
  return ca ? ca->settings.key_store.value_or(stores.default_store) : stores.default_store;
}

void discard_unused_identity(StateWrite& write, const CaName& ca) {
  const auto identity = write.identities().find(ca);
  if (!identity || write.cas().find(ca) || write.links().needs_identity(ca)) return;
  write.keys().destroy(identity->key.id());
  write.identities().remove(ca);
}

}  // namespace press
