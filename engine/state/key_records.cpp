#include "engine/state/key_records.hpp"

#include <algorithm>
#include <array>
#include <tuple>

#include "ca/key_rows.hpp"
#include "support/database.hpp"
#include "validator/issuer.hpp"

namespace press {
namespace {

constexpr std::array<std::string_view, 6> kDistrustNames{"",        "unknown",    "emergency",
                                                         "refused", "superseded", "compromised"};

Distrust parse_distrust(std::string_view text) {
  const auto* found = std::ranges::find(kDistrustNames, text);
  if (found == kDistrustNames.end()) fail("the record of a key is damaged");
  return static_cast<Distrust>(found - kDistrustNames.begin());
}

std::string select_key_records(std::string_view rest) {
  return std::string{
      "SELECT key_id, ca, class, remote_parent, created_at, activated_at, retired_at, revoked_at, destroyed_at, "
      "abandoned_at, cleared_at, distrust, distrusted_at FROM key_records "}
      .append(rest);
}

KeyRecord read_key_record(const Rows& row) {
  return {read_key_id(row, 0),   CaName::parse(row.text(1)),
          row.string(2),         row.text(3).empty() ? std::nullopt : std::optional{CaName::parse(row.text(3))},
          row.optional_time(4),  row.optional_time(5),
          row.optional_time(6),  row.optional_time(7),
          row.optional_time(8),  row.optional_time(9),
          row.optional_time(10), parse_distrust(row.text(11)),
          row.optional_time(12)};
}

}  // namespace

std::string_view name_of(Distrust distrust) { return kDistrustNames.at(static_cast<std::size_t>(distrust)); }

KeyRecord KeyRecord::of(const Ca& ca, const std::string& class_name, const CaKey& key) {
  KeyRecord record{.id = key.id(), .ca = ca.name, .class_name = class_name, .created_at = key.created_at};
  if (ca.settings.kind == CaKind::remote) record.remote_parent = RemoteClass::parse(class_name).parent;
  const auto* retiring = std::get_if<Retiring>(ca.all_classes().at(class_name));
  if (retiring != nullptr && retiring->old.id() == key.id()) record.retired_at = retiring->since;
  return record;
}

bool KeyRecord::is_pending() const {
  if (abandoned_at || (revoked_at && destroyed_at)) return false;
  return distrust != Distrust::none || revoked_at.has_value();
}

void KeyRecord::distrust_for(Distrust reason, Time now) {
  if (reason <= distrust) return;
  distrust = reason;
  distrusted_at = now;
}

KeyCertificate KeyCertificate::of(const Certification& certification) {
  Findings ignored;
  const auto object = try_decode(ObjectType::certificate, certification.encoded, ignored);
  // A certificate whose bytes are damaged must not stop the rollover that replaces it.
  return {object ? certificate_of(*object)->content.serial : Serial{}, certification.issuer,
          certification.term.validity, certification.uri.str()};
}

std::vector<KeyRecord> KeyRecords::read(Rows&& row) {
  std::vector<KeyRecord> records;
  while (row.next()) {
    try {
      records.push_back(read_key_record(row));
    } catch (const Error&) {
      continue;  // It must not stop the commits and calls that keep the CA published.
    }
  }
  return records;
}

std::optional<KeyRecord> KeyRecords::find(const KeyId& id) const {
  auto records = read(database_.query(select_key_records("WHERE key_id = ?"), {id.hex()}));
  return records.empty() ? std::nullopt : std::optional{std::move(records.front())};
}

std::vector<KeyRecord> KeyRecords::of(const CaName& name, const std::optional<Ca>& present) const {
  auto records = read(database_.query(select_key_records("WHERE ca = ? ORDER BY key_id"), {name.str()}));
  if (present) {
    for (const auto& [class_name, state] : present->all_classes()) {
      for (const CaKey* key : keys_of(*state)) {
        if (std::ranges::find(records, key->id(), &KeyRecord::id) == records.end())
          records.push_back(KeyRecord::of(*present, class_name, *key));
      }
    }
  }
  const auto age = [](const KeyRecord& record) {
    return std::tuple{record.created_at.value_or(record.destroyed_at.value_or(Time{})),
                      record.retired_at.value_or(Time::max()), record.activated_at.value_or(Time::max())};
  };
  std::ranges::sort(records, {}, age);
  return records;
}

std::vector<KeyRecord> KeyRecords::pending() const {
  auto records = read(database_.query(select_key_records("WHERE is_pending = 1 ORDER BY ca, key_id")));
  std::erase_if(records, [](const KeyRecord& record) { return !record.is_pending(); });
  return records;
}

std::vector<std::string> KeyRecords::owners_of_damaged_pending() const {
  std::vector<std::string> owners;
  for (Rows row = database_.query(select_key_records("WHERE is_pending = 1")); row.next();) {
    try {
      std::ignore = read_key_record(row);
    } catch (const Error&) {
      owners.push_back(row.string(1));
    }
  }
  return owners;
}

std::vector<KeyCertificate> KeyRecords::certificates(const KeyId& id) const {
  std::vector<KeyCertificate> found;
  for (Rows row = database_.query("SELECT serial, issuer_key, not_before, not_after, uri FROM key_certificates "
                                  "WHERE key_id = ? ORDER BY not_before, serial",
                                  {id.hex()});
       row.next();) {
    found.push_back({Serial{row.bytes(0)}, read_key_id(row, 1), {row.time(2), row.time(3)}, row.string(4)});
  }
  return found;
}

bool KeyRecords::has_had(const CaName& name, const KeyId& id) const {
  if (const auto record = find(id)) return record->ca == name && record->distrust != Distrust::unknown;
  return database_
      .query_integer("SELECT 1 FROM history WHERE ca = ? AND detail LIKE ? LIMIT 1", {name.str(), '%' + id.hex() + '%'})
      .has_value();
}

void KeyRecords::save(const KeyRecord& record) {
  const std::string id = record.id.hex();
  database_.execute("DELETE FROM key_records WHERE key_id = ?", {id});
  database_.execute(
      "INSERT INTO key_records (key_id, ca, class, remote_parent, created_at, activated_at, retired_at, revoked_at, "
      "destroyed_at, abandoned_at, cleared_at, distrust, distrusted_at, is_pending) "
      "VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
      {id, record.ca.str(), record.class_name, record.remote_parent ? record.remote_parent->str() : "",
       record.created_at, record.activated_at, record.retired_at, record.revoked_at, record.destroyed_at,
       record.abandoned_at, record.cleared_at, name_of(record.distrust), record.distrusted_at, record.is_pending()});
}

void KeyRecords::add_certificate(const KeyId& id, const KeyCertificate& certificate) {
  if (certificate.serial.is_zero()) return;
  database_.execute(
      "INSERT INTO key_certificates (key_id, serial, issuer_key, not_before, not_after, uri) "
      "VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING",
      {id.hex(), certificate.serial.magnitude(), certificate.issuer.hex(), certificate.validity.start,
       certificate.validity.end, certificate.uri});
  // A key may be certified again and again. Of the certificates that ended before this one began, the latest are kept.
  constexpr std::int64_t kMostEnded = 20;
  database_.execute(
      "DELETE FROM key_certificates WHERE key_id = ? AND not_after <= (SELECT not_after FROM key_certificates "
      "WHERE key_id = ? AND not_after < ? ORDER BY not_after DESC LIMIT 1 OFFSET ?)",
      {id.hex(), id.hex(), certificate.validity.start, kMostEnded});
}

void KeyRecords::remove(const KeyId& id) {
  database_.execute("DELETE FROM key_records WHERE key_id = ?", {id.hex()});
  database_.execute("DELETE FROM key_certificates WHERE key_id = ?", {id.hex()});
}

void KeyRecords::abandon(const CaName& name, const CaName& parent, Time now) {
  database_.execute(
      "UPDATE key_records SET abandoned_at = ?, is_pending = 0 WHERE ca = ? AND remote_parent = ? "
      "AND destroyed_at IS NOT NULL AND revoked_at IS NULL AND abandoned_at IS NULL",
      {now, name.str(), parent.str()});
}

}  // namespace press
