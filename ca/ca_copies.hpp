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

  // The members below deal with rows that are lost together with their copies.

  /// Describes a key that has a certificate, but no row of its own.
  struct LostKey {
    std::string class_name;
    Bytes certificate;
    /// The key has signed products as its class's current key.
    bool signs;
  };

  [[nodiscard]] std::int64_t count_intents(const CaName& ca) const;
  [[nodiscard]] std::vector<LostKey> lost_keys(const CaName& ca) const;
  /// Returns the CAs with fewer intents, products or keys than their other rows call for. It counts all rows.
  [[nodiscard]] std::vector<CaName> with_rows_unaccounted_for() const;

  /// A key that was made in its place, and has no certificate yet, becomes its successor. Returns false if the class
  /// has no room for the key.
  bool put_back_current_key(const CaName& ca, const std::string& class_name, const CaKey& key);
  /// The key is an old one if it has a date of retirement, and else it stages. Returns false if there is no room.
  bool put_back_other_key(const CaName& ca, const std::string& class_name, const CaKey& key,
                          std::optional<Time> retired_at, Time staging_end);
  void put_back_product(const CaName& ca, const Slot& slot, const Product& product);
  /// Has any concurrent plan that read the CA made again.
  void renew_version(const CaName& ca);

 private:
  void insert_key(const CaName& ca, const std::string& class_name, const CaKey& key, const char* role,
                  std::optional<Time> phase_time);
};

}  // namespace press
