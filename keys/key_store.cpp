#include "keys/key_store.hpp"

#include <fmt/core.h>

#include "keys/copied_tables.hpp"
#include "support/database.hpp"
#include "support/error.hpp"

namespace press {
namespace {

constexpr std::string_view kCheckLabel = "rpki-press passphrase check";
constexpr const char* kPassphraseSources =
    "give it in the file that keys.passphrase_file names, in RPKI_PRESS_PASSPHRASE, or as the systemd credential "
    "rpki-press-passphrase";

[[noreturn]] void refuse_plain_keys() {
  refuse(ProblemCode{"keys_exposed"},
         "private keys may not lie unencrypted in a shared database, so nothing was changed",
         std::string{"they need a passphrase: "} + kPassphraseSources);
}

}  // namespace

bool KeyStore::is_encrypted() const { return database_.query_integer("SELECT COUNT(*) FROM key_encryption") != 0; }

bool KeyStore::has_keys() const {
  return database_.query_integer("SELECT 1 FROM private_keys LIMIT 1") || !ledger_.list(HsmKeyState::in_use).empty();
}

bool KeyStore::has_plain_keys() const {
  return !is_encrypted() && database_.query_integer("SELECT 1 FROM private_keys LIMIT 1");
}

void KeyStore::require_fit_for_sharing() const {
  if (has_plain_keys()) refuse_plain_keys();
}

void KeyStore::unlock(const std::optional<Secret>& passphrase) {
  Rows row = database_.query("SELECT salt, memory_kib, passes, lanes, passphrase_check FROM key_encryption");
  if (!row.next()) {
    cipher_.reset();
    salt_.clear();
    return;
  }
  if (same_bytes(row.bytes(0), salt_)) return;
  if (!passphrase)
    fail(ProblemCode{"passphrase_needed"}, "the keys are encrypted, and no passphrase was given", kPassphraseSources);
  const Argon2Parameters parameters{.salt = to_bytes(row.bytes(0)),
                                    .memory_kib = static_cast<std::size_t>(row.integer(1)),
                                    .passes = static_cast<std::size_t>(row.integer(2)),
                                    .lanes = static_cast<std::size_t>(row.integer(3))};
  KeyCipher cipher{*passphrase, parameters};
  if (!cipher.open(row.bytes(4), as_bytes(kCheckLabel))) {
    fail(ProblemCode{"passphrase_wrong"}, "the passphrase is wrong, so nothing was changed", kPassphraseSources);
  }
  cipher_ = std::move(cipher);
  salt_ = parameters.salt;
}

void KeyStore::set_passphrase(const std::optional<Secret>& passphrase) {
  Transaction transaction{database_, Transaction::Mode::write};
  require_current_cipher();
  std::vector<std::pair<KeyId, Secret>> keys;
  for (Rows rows = database_.query("SELECT key_id FROM private_keys"); rows.next();) {
    if (const auto id = KeyId::from_hex(rows.text(0))) keys.emplace_back(*id, read_material(*id));
  }
  if (!passphrase && !keys.empty() && database_.is_shared())
    refuse(ProblemCode{"keys_exposed"}, "private keys may not lie unencrypted in a shared database",
           "first " + the_operation("state move") + " to a directory");
  database_.execute("DELETE FROM private_keys");
  database_.execute("DELETE FROM key_encryption");
  cipher_.reset();
  salt_.clear();
  if (passphrase) {
    const Argon2Parameters parameters{.salt = random_bytes(16)};
    const KeyCipher& cipher = cipher_.emplace(*passphrase, parameters);
    salt_ = parameters.salt;
    database_.execute(
        "INSERT INTO key_encryption (salt, memory_kib, passes, lanes, passphrase_check) VALUES (?, ?, ?, ?, ?)",
        {salt_, parameters.memory_kib, parameters.passes, parameters.lanes, cipher.seal({}, as_bytes(kCheckLabel))});
  }
  RowCopies{database_}.record({&kKeyEncryptionRow});
  for (const auto& [id, der] : keys) write_material(id, der);
  if (!keys.empty()) note_remnants();
  transaction.commit();
}

bool KeyStore::is_unlocked() const {
  Rows row = database_.query("SELECT salt FROM key_encryption");
  return same_bytes(row.next() ? row.bytes(0) : ByteView{}, salt_);
}

void KeyStore::require_current_cipher() const {
  if (!is_unlocked()) {
    fail("the keys' passphrase was changed while this command ran", "run it again with the new one");
  }
}

void KeyStore::add(const SoftwareKey& key) {
  require_current_cipher();
  write_material(key.public_key().id(), key.to_der());
}

std::unique_ptr<Signer> KeyStore::open(const KeyId& id) const {
  if (const auto held = ledger_.find(id)) return in_hsms_.open(*held);
  require_current_cipher();
  const Secret material = read_material(id);
  std::unique_ptr<SoftwareKey> key;
  try {
    key = std::make_unique<SoftwareKey>(SoftwareKey::from_der(material));
  } catch (const Error&) {
    key.reset();
  }
  if (!key || key->public_key().id() != id)
    fail(ProblemCode{"key_missing"}, fmt::format("the private key {} is damaged", id.hex()), "restore a backup");
  return key;
}

void KeyStore::destroy(const KeyId& id) {
  if (ledger_.retire(id)) return;
  database_.execute("DELETE FROM private_keys WHERE key_id = ?", {id.hex()});
  note_remnants();
}

void KeyStore::note_remnants() {
  database_.execute("INSERT INTO key_remnants (id) SELECT COALESCE(MAX(id), 0) + 1 FROM key_remnants");
}

std::optional<std::int64_t> KeyStore::latest_remnant() const {
  return database_.query_integer("SELECT MAX(id) FROM key_remnants");
}

void KeyStore::forget_remnants(std::int64_t latest) {
  database_.execute("DELETE FROM key_remnants WHERE id <= ?", {latest});
}

void KeyStore::touch_remnants() {
  database_.execute("INSERT INTO key_remnants (id) VALUES (0)");
  forget_remnants(0);
}

Secret KeyStore::read_material(const KeyId& id) const {
  Rows row = database_.query("SELECT material FROM private_keys WHERE key_id = ?", {id.hex()});
  if (!row.next())
    fail(ProblemCode{"key_missing"}, fmt::format("the private key {} is missing", id.hex()), "restore a backup");
  if (!cipher_) return Secret{row.bytes(0)};
  auto der = cipher_->open(row.bytes(0), id.bytes());
  if (!der)
    fail(ProblemCode{"key_missing"}, fmt::format("the private key {} is damaged", id.hex()), "restore a backup");
  return std::move(*der);
}

void KeyStore::write_material(const KeyId& id, const Secret& der) {
  if (!cipher_ && database_.is_shared()) refuse_plain_keys();
  const Bytes sealed = cipher_ ? cipher_->seal(der.view(), id.bytes()) : Bytes{};
  database_.execute("INSERT INTO private_keys (key_id, material) VALUES (?, ?)",
                    {id.hex(), cipher_ ? ByteView{sealed} : der.view()});
}

}  // namespace press
