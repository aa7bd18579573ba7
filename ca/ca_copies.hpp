#pragma once

#include "ca/plan.hpp"
#include "support/row_copies.hpp"

namespace press {

/// Knows which rows make up a CA, and keeps their copies. It reads the rows without parsing them.
class CaCopies final : public Store {
 public:
  using Store::Store;

  /// Copies the rows that a change has just written. All others keep their copies, so damage to them still shows.
  void record(const CaChange& change);

  /// Returns the rows that CaStore::find() reads.
  [[nodiscard]] std::vector<RowScope> header_of(const CaName& ca) const;
  [[nodiscard]] bool certifies_cas(const CaName& ca) const;
  [[nodiscard]] std::optional<std::string> owner_of_key(std::string_view key_id) const;
  /// Returns whether a manifest is due that the table of CAs does not show as due.
  [[nodiscard]] bool has_hidden_renewal(Time now) const;
  /// Returns each key, with its CA, that is neither in the database nor known to be in an HSM.
  [[nodiscard]] std::vector<std::pair<std::string, std::string>> keys_without_material() const;
  /// Returns the URIs of the manifests that keys have below `base`.
  [[nodiscard]] std::set<std::string> manifests_below(const RsyncUri& base) const;
};

}  // namespace press
