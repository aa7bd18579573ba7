#pragma once

#include "engine/state/state_copies.hpp"

namespace press {

// These functions deal with rows that were lost together with their copies, or before there were copies. The rest of
// the state shows such a loss: a CA's tally counts its intents, its manifests list its products, and its certificates
// describe its keys.

/// A state with up to this many rows is searched by each `status` and `renew`.
constexpr std::int64_t kMostRowsToSearch = 30'000;

/// Returns the CAs that are worth a search: all of a small state, and of a large one those whose counts disagree.
[[nodiscard]] std::vector<CaName> cas_to_search(Instance& instance);

/// Returns what these CAs have lost, at most one entry for each. Call it during a Snapshot.
[[nodiscard]] std::vector<Damage> find_uncopied_losses(Instance& instance, const std::vector<CaName>& names);

/// Makes the lost rows of keys and products again, which needs no signing. Returns the damage that it noted.
std::vector<Damage> rebuild_rows(Instance& instance, const std::vector<CaName>& names);

/// Returns how many fewer intents the CA has than its tally counts.
[[nodiscard]] std::int64_t count_lost_intents(Instance& instance, const Ca& ca);

/// Returns whether one of the products was signed by a key that the CA does not have.
[[nodiscard]] bool has_unknown_issuer(const Ca& ca, const Products& products);

/// Returns the stored files in the CA's directories that belong to none of its keys.
[[nodiscard]] std::vector<RsyncUri> stray_files(Instance& instance, const Ca& ca);

}  // namespace press
