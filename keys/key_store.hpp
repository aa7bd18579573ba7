#pragma once

#include "keys/hsm_keys.hpp"
#include "keys/key_cipher.hpp"
#include "keys/software_key.hpp"
#include "support/store.hpp"
#include "support/time.hpp"

namespace press {

/// Stores CA keys in the database, so that a key is added or destroyed in the very transaction that publishes or
/// revokes its certificate. For a key in an HSM, the database has a record that changes in the same way.
class KeyStore final : public Store {
 public:
  explicit KeyStore(Database& database, Hsms hsms = {}, LedgerWriter write = {})
      : Store(database), ledger_(database), in_hsms_(database, std::move(hsms), std::move(write)) {}

  [[nodiscard]] const HsmKeys& in_hsms() const { return in_hsms_; }
  [[nodiscard]] HsmLedger& hsm_ledger() { return ledger_; }

  [[nodiscard]] bool is_encrypted() const;
  [[nodiscard]] bool has_plain_keys() const;
  /// Returns whether there is any key, here or in an HSM.
  [[nodiscard]] bool has_keys() const;
  /// Throws a refusal if the store has an unencrypted private key. A store in a shared database never accepts one.
  void require_fit_for_sharing() const;
  /// Returns false for an encrypted store until unlock(), and again once another process changes the passphrase.
  [[nodiscard]] bool is_unlocked() const;
  /// Readies an encrypted store for use, and throws if the passphrase is missing or wrong.
  void unlock(const std::optional<Secret>& passphrase);
  /// Encrypts every key anew, in one transaction; without a passphrase, decrypts them. The store must be unlocked.
  void set_passphrase(const std::optional<Secret>& passphrase);

  void add(const SoftwareKey& key);
  [[nodiscard]] std::unique_ptr<Signer> open(const KeyId& id) const;
  /// A key in an HSM is only retired: HsmKeys::sweep() destroys it once that is committed.
  void destroy(const KeyId& id);
  /// The database's log may still have the bytes of keys that were destroyed or encrypted anew. Returns the number of
  /// the latest such event, unless the log has been emptied since.
  [[nodiscard]] std::optional<std::int64_t> latest_remnant() const;
  void note_remnants();
  void forget_remnants(std::int64_t latest);
  /// Writes to the database, and changes nothing.
  void touch_remnants();

 private:
  [[nodiscard]] Secret read_material(const KeyId& id) const;
  void write_material(const KeyId& id, const Secret& der);
  /// Another process may have changed the passphrase since this one unlocked the store.
  void require_current_cipher() const;
  HsmLedger ledger_;
  HsmKeys in_hsms_;
  std::optional<KeyCipher> cipher_;
  Bytes salt_;
};

}  // namespace press
