#pragma once

#include "ca/ca.hpp"
#include "support/store.hpp"

namespace press {

// KeyRecords keeps the dates, certificates and fate of each key that a CA has had, beyond the life of the key.

/// Says why a key must not stay certified. A later value overrides an earlier one.
enum class Distrust : std::uint8_t {
  none,
  /// The parent certifies the key under our name, but this state never made it.
  unknown,
  /// The key was retired by an emergency activation. The operator finishes that rollover.
  emergency,
  /// The parent has revoked the key, and will not certify it again.
  refused,
  /// A restore has brought the key back, and it may have been retired since the backup.
  superseded,
  compromised,
};

[[nodiscard]] std::string_view name_of(Distrust distrust);

struct KeyRecord {
  KeyId id;
  CaName ca;
  std::string class_name;
  /// This parent has to revoke the key. Below a local parent, a key is revoked in the commit that destroys it.
  std::optional<CaName> remote_parent;
  /// A date is absent if it has not come, or if this state did not witness it.
  std::optional<Time> created_at;
  std::optional<Time> activated_at;
  std::optional<Time> retired_at;
  std::optional<Time> revoked_at;
  /// The state has not had the private key since this time.
  std::optional<Time> destroyed_at;
  /// The parent was given up before it had confirmed the revocation.
  std::optional<Time> abandoned_at;
  /// The key's certificate was found to be public, or it was found that this cannot be known.
  std::optional<Time> cleared_at;
  Distrust distrust = Distrust::none;
  std::optional<Time> distrusted_at;

  /// Returns what is known of a key from the CA alone.
  [[nodiscard]] static KeyRecord of(const Ca& ca, const std::string& class_name, const CaKey& key);

  /// Returns whether the key is distrusted or revoked, and is not yet both revoked and destroyed.
  [[nodiscard]] bool is_pending() const;
  /// Returns whether the key is replaced without waiting for an operator or for staging.
  [[nodiscard]] bool is_to_be_replaced() const { return distrust >= Distrust::refused; }
  void distrust_for(Distrust reason, Time now);
  bool operator==(const KeyRecord&) const = default;
};

/// Describes one of the certificates that a key has had.
struct KeyCertificate {
  Serial serial;
  KeyId issuer;
  Validity validity;
  std::string uri;

  [[nodiscard]] static KeyCertificate of(const Certification& certification);
};

class KeyRecords final : public Store {
 public:
  using Store::Store;

  [[nodiscard]] std::optional<KeyRecord> find(const KeyId& id) const;
  /// Returns a CA's records, oldest first. `present` adds its keys that are older than this table, and have none.
  [[nodiscard]] std::vector<KeyRecord> of(const CaName& name, const std::optional<Ca>& present) const;
  /// Returns the records for which is_pending() holds, from an index.
  [[nodiscard]] std::vector<KeyRecord> pending() const;
  /// All other reads pass over a damaged row. This returns the CA of each that is marked as pending.
  [[nodiscard]] std::vector<std::string> owners_of_damaged_pending() const;
  /// Returns the certificates oldest first.
  [[nodiscard]] std::vector<KeyCertificate> certificates(const KeyId& id) const;
  /// Returns whether the CA is known to have had the key. For a key without a record, it searches the CA's history.
  [[nodiscard]] bool has_had(const CaName& name, const KeyId& id) const;

  void save(const KeyRecord& record);
  void add_certificate(const KeyId& id, const KeyCertificate& certificate);
  void remove(const KeyId& id);
  /// Notes that a parent will not be asked again to revoke the keys that the CA no longer has.
  void abandon(const CaName& name, const CaName& parent, Time now);

 private:
  [[nodiscard]] static std::vector<KeyRecord> read(Rows&& row);
};

}  // namespace press
