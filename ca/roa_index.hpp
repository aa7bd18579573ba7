#pragma once

#include <set>

#include "ca/ca.hpp"
#include "objects/roa.hpp"
#include "support/store.hpp"

namespace press {

/// Returns text that sorts as the payloads do.
[[nodiscard]] std::string sort_key_of(const RoaPayload& payload);

/// Finds some of a CA's ROA intents without reading the others, by the column `sort_key`. That column has no copy, and
/// a row that was put back lacks it until the next change. So only lists may rely on it, and nothing that signs.
class RoaIndex final : public Store {
 public:
  using Store::Store;

  /// Returns whether each ROA of the CA has its key. If not, the functions that find ROAs miss some.
  [[nodiscard]] bool is_complete(const CaName& ca) const;
  /// Counts the dormant ones too.
  [[nodiscard]] std::size_t count(const Ca& ca) const;
  /// Adds to `found` the payloads of this prefix, and with `and_longer` of all prefixes within it.
  void find(const CaName& ca, const Prefix& prefix, bool and_longer, std::set<RoaPayload>& found) const;

  /// Gives their keys to the ROAs that lack them, in all CAs.
  void complete();
};

}  // namespace press
