#pragma once

#include "engine/state/identity_store.hpp"
#include "engine/state/instance.hpp"
#include "keys/hsm_ledger.hpp"

namespace press {

// These functions compare the keys in each HSM with those that the state has on record.

struct HsmInventory {
  std::string name;
  /// The problem, if any, says why the HSM could not be examined.
  std::optional<Problem> trouble;
  /// The state has these keys on record in the HSM.
  std::vector<HsmKey> keys;
  /// These objects belong to keys in use, but the HSM does not have them.
  std::set<Bytes> missing;
  /// Strays are the URIs of keys with a label like ours that the state does not know: another instance's, or younger
  /// than a backup that was restored.
  std::vector<std::string> strays;
};

/// Takes the inventory of each HSM that is configured or has keys on record. Call it outside a transaction.
[[nodiscard]] std::vector<HsmInventory> take_hsm_inventory(Instance& instance);

/// Reports HSMs that cannot be used, and keys that are missing or will not be destroyed.
[[nodiscard]] std::vector<Problem> hsm_problems(std::span<const HsmInventory> inventory);
/// Reports the same for some CAs, and asks the HSMs for their keys only.
[[nodiscard]] std::vector<Problem> hsm_problems_of(Instance& instance, std::span<const Ca* const> cas);

/// Warns of keys that are not where the settings would have new ones: those of these CAs, and of identities.
[[nodiscard]] std::vector<Problem> misplaced_keys(Instance& instance, std::span<const Ca* const> cas);

}  // namespace press
