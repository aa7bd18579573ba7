#pragma once

#include "keys/hsm_keys.hpp"
#include "keys/key_cipher.hpp"
#include "keys/software_key.hpp"
#include "support/database.hpp"

namespace press {

/// CA keys at rest. They live in the database, so a key is added or destroyed in the very transaction that
/// publishes or revokes its certificate. Of a key in an HSM, the database has a record that is treated likewise.
class KeyStore {
 public:
  explicit KeyStore(Database& database, Hsms hsms = {}) : database_(database), in_hsms_(database, std::move(hsms)) {}

  [[nodiscard]] HsmKeys& in_hsms() { return in_hsms_; }

  [[nodiscard]] bool is_encrypted();
  [[nodiscard]] bool has_plain_keys();
  /// Throws a refusal if it holds a private key in the clear. A store in a shared database never takes one.
  void require_fit_for_sharing();
  /// False for an encrypted store until unlock(), and again once another process changes the passphrase.
  [[nodiscard]] bool is_unlocked();
  /// Readies an encrypted store for use, and throws if the passphrase is missing or wrong. Given a passphrase, a
  /// store that is not encrypted yet becomes so.
  void unlock(const std::optional<Secret>& passphrase);
  /// Encrypts every key anew, in one transaction; without a passphrase, decrypts them. The store must be unlocked.
  void set_passphrase(const std::optional<Secret>& passphrase);

  void add(const SoftwareKey& key);
  [[nodiscard]] std::unique_ptr<Signer> open(const KeyId& id);
  /// A key in an HSM is only retired: HsmKeys::sweep() destroys it once that is committed.
  void destroy(const KeyId& id);
  /// Call outside a transaction: wipes what the database's log still holds of destroyed or re-encrypted keys.
  void erase_remnants();

 private:
  [[nodiscard]] Secret read_material(const KeyId& id);
  void write_material(const KeyId& id, const Secret& der);
  void note_remnants();
  /// Another process may have changed the passphrase since this one unlocked the store.
  void require_current_cipher();

  Database& database_;
  HsmKeys in_hsms_;
  std::optional<KeyCipher> cipher_;
  Bytes salt_;
};

}  // namespace press
