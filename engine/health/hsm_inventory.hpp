#pragma once

#include "engine/state/identity_store.hpp"
#include "engine/state/instance.hpp"
#include "keys/hsm_ledger.hpp"

namespace press {

struct HsmInventory {
  std::string name;
  /// Why it could not be looked into.
  std::optional<Problem> trouble;
  /// All that the state has on record there.
  std::vector<HsmKey> keys;
  /// The objects of keys in use that it does not have.
  std::set<Bytes> missing;
  /// The URIs of keys with a label like ours that the state does not know: another instance's, or younger than a
  /// backup that was restored.
  std::vector<std::string> strays;
};

/// Of each HSM that is configured or has keys on record. Call outside a transaction.
[[nodiscard]] std::vector<HsmInventory> take_hsm_inventory(Instance& instance);

/// HSMs that cannot be used, and keys that are missing or will not be destroyed: of one CA, or of all.
[[nodiscard]] std::vector<Problem> hsm_problems(std::span<const HsmInventory> inventory,
                                                const std::optional<CaName>& only = std::nullopt);

/// Warns of keys that are not where the settings would have new ones: those of these CAs, and of identities.
[[nodiscard]] std::vector<Problem> misplaced_keys(Instance& instance, std::span<const Ca* const> cas);

}  // namespace press
