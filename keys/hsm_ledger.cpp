#include "keys/hsm_ledger.hpp"

#include <algorithm>
#include <array>

#include "keys/copied_tables.hpp"
#include "support/database.hpp"
#include "support/error.hpp"

namespace press {
namespace {

constexpr std::array<std::string_view, 3> kHsmKeyStates{"reserved", "in-use", "retired"};

HsmKeyState parse_key_state(std::string_view text) {
  const auto* found = std::ranges::find(kHsmKeyStates, text);
  if (found == kHsmKeyStates.end()) fail("the record of a key in an HSM is damaged", "restore a backup");
  return static_cast<HsmKeyState>(found - kHsmKeyStates.begin());
}

std::optional<HsmKey> first_of(std::vector<HsmKey> keys) {
  return keys.empty() ? std::nullopt : std::optional{std::move(keys.front())};
}

}  // namespace

std::string KeyUse::to_string() const {
  if (!is_identity) return ca;
  return "the identity of " + (ca.empty() ? "the publication server" : ca);
}

std::string_view name_of(HsmKeyState state) { return kHsmKeyStates.at(static_cast<std::size_t>(state)); }

std::vector<HsmKey> HsmLedger::select(std::string_view condition, SqlParameters parameters) const {
  const std::string sql =
      "SELECT hsm, object_id, uri, ca, is_identity, state, public_key, obstacle FROM hsm_keys WHERE " +
      std::string{condition} + " ORDER BY hsm, ca, is_identity, reserved_at, object_id";
  std::vector<HsmKey> keys;
  for (Rows row = database_.query(sql, parameters); row.next();) {
    keys.push_back({row.string(0),
                    to_bytes(row.bytes(1)),
                    row.string(2),
                    {row.string(3), row.integer(4) != 0},
                    parse_key_state(row.text(5)),
                    row.is_null(6) ? PublicKey{} : PublicKey::from_der(row.bytes(6)),
                    row.string(7)});
  }
  return keys;
}

std::optional<HsmKey> HsmLedger::find(const KeyId& id) const {
  auto key = first_of(select("key_id = ?", {id.hex()}));
  return key && key->state == HsmKeyState::in_use ? key : std::nullopt;
}

std::optional<HsmKey> HsmLedger::find_object(const Bytes& object) const {
  return first_of(select("object_id = ?", {object}));
}

std::vector<HsmKey> HsmLedger::list(HsmKeyState state) const { return select("state = ?", {name_of(state)}); }

void HsmLedger::reserve(const HsmKey& key, Time now) {
  database_.execute(
      "INSERT INTO hsm_keys (object_id, hsm, uri, ca, is_identity, state, reserved_at, key_id, public_key, obstacle) "
      "VALUES (?, ?, ?, ?, ?, 'reserved', ?, NULL, NULL, '')",
      {key.object, key.hsm, key.uri, key.use.ca, key.use.is_identity, now});
}

void HsmLedger::take_into_use(const Bytes& object, const PublicKey& key) {
  if (database_.execute(
          "UPDATE hsm_keys SET state = 'in-use', key_id = ?, public_key = ? WHERE object_id = ? AND state = 'reserved'",
          {key.id().hex(), key.der(), object}) == 0) {
    fail("the new key " + key.id().hex() + " was given up while this ran", "nothing was changed; try again");
  }
  RowCopies{database_}.record({&kHsmKeyRows, {key.id().hex()}});
}

bool HsmLedger::retire(const KeyId& id) {
  if (database_.execute("UPDATE hsm_keys SET state = 'retired' WHERE key_id = ?", {id.hex()}) == 0) return false;
  RowCopies{database_}.record({&kHsmKeyRows, {id.hex()}});
  return true;
}

void HsmLedger::give_up(const Bytes& object) {
  database_.execute("UPDATE hsm_keys SET state = 'retired' WHERE object_id = ? AND state = 'reserved'", {object});
}

bool HsmLedger::has_reservations_older_than(Time time) const {
  return !select("state = 'reserved' AND reserved_at < ?", {time}).empty();
}

void HsmLedger::give_up_older_than(Time time) {
  // Looking first spares nearly every caller the write lock.
  if (database_.query_integer("SELECT 1 FROM hsm_keys WHERE state = 'reserved' AND reserved_at < ? LIMIT 1", {time}))
    database_.execute("UPDATE hsm_keys SET state = 'retired' WHERE state = 'reserved' AND reserved_at < ?", {time});
}

void HsmLedger::forget_reservations() { database_.execute("DELETE FROM hsm_keys WHERE state = 'reserved'"); }

void HsmLedger::note_obstacle(const Bytes& object, const std::string& obstacle) {
  database_.execute("UPDATE hsm_keys SET obstacle = ? WHERE object_id = ?", {obstacle, object});
}

void HsmLedger::strike_out(const Bytes& object) {
  if (Rows row = database_.query(
          "SELECT key_id FROM hsm_keys WHERE object_id = ? AND state = 'retired' AND key_id IS NOT NULL", {object});
      row.next())
    RowCopies{database_}.erase({&kHsmKeyRows, {row.string(0)}});
  database_.execute("DELETE FROM hsm_keys WHERE object_id = ? AND state = 'retired'", {object});
}

}  // namespace press
