#include "ca/ca_copies.hpp"

#include "ca/copied_tables.hpp"
#include "ca/suspended_rows.hpp"
#include "support/database.hpp"

namespace press {
namespace {

void copy_key_rows(RowCopies& copies, const CaChange& change) {
  copies.record({&kKeyRows, {change.after.name.str()}});
  for (const CaKey* key : change.after.keys()) {
    for (const CopiedTable* table : {&kCertificateRows, &kListingRows}) copies.record({table, {key->id().hex()}});
  }
  for (const auto& [key, update] : change.manifest_updates) {
    for (const Serial& serial : update.expired)
      copies.erase({&kRevocationRows, {key.hex(), to_bytes(serial.magnitude())}});
    for (const Revocation& it : update.added) {
      copies.put(kRevocationRows,
                 {key.hex(), to_bytes(it.serial.magnitude()), to_unix(it.revoked_at), to_unix(it.expires_at)});
    }
  }
  for (const CaKey* key : change.withdrawn_keys()) {
    for (const CopiedTable* table : {&kCertificateRows, &kListingRows}) copies.erase({table, {key->id().hex()}});
  }
  for (const CaKey* key : change.destroyed_keys()) copies.erase({&kRevocationRows, {key->id().hex()}});
  if (changes_suspended_classes(change)) copies.record({&kSuspendedKeyRows, {change.after.name.str()}});
}

}  // namespace

void CaCopies::record(const CaChange& change) {
  RowCopies copies{database_};
  const std::string& ca = change.after.name.str();
  copies.record({&kCaRows, {ca}});
  copy_key_rows(copies, change);
  for (const auto& [name, child] : change.children) {
    for (const CopiedTable* table : {&kChildRows, &kChildKeyRows}) copies.record({table, {ca, name.str()}});
  }
  if (!change.before) {
    for (const CopiedTable* table : {&kIntentRows, &kProductRows}) copies.record({table, {ca}});
    return;
  }
  const auto row_of = [&](const Intent& intent) {
    return RowScope{&kIntentRows, {ca, std::string{kind_of(intent)}, key_of(intent)}};
  };
  for (const Intent& intent : change.dropped_intents) copies.erase(row_of(intent));
  for (const auto& [intent, stored] : change.stored_intents) copies.record(row_of(intent));
  for (const auto& [slot, product] : change.retired) copies.erase({&kProductRows, {ca, slot.class_name, slot.purpose}});
  for (const Order& order : change.orders)
    copies.record({&kProductRows, {ca, order.slot.class_name, order.slot.purpose}});
}

std::vector<RowScope> CaCopies::header_of(const CaName& ca) const {
  std::vector<RowScope> scopes{{&kCaRows, {ca.str()}}, {&kKeyRows, {ca.str()}}, {&kSuspendedKeyRows, {ca.str()}}};
  for (Rows row = database_.query("SELECT key_id FROM ca_keys WHERE ca = ?", {ca.str()}); row.next();) {
    for (const CopiedTable* table : {&kCertificateRows, &kListingRows}) scopes.push_back({table, {row.string(0)}});
  }
  return scopes;
}

bool CaCopies::certifies_cas(const CaName& ca) const {
  return database_.query_integer("SELECT 1 FROM products WHERE ca = ? AND purpose LIKE 'ca %' LIMIT 1", {ca.str()})
      .has_value();
}

std::optional<std::string> CaCopies::owner_of_key(std::string_view key_id) const {
  Rows row = database_.query(
      "SELECT ca FROM ca_keys WHERE key_id = ? UNION ALL SELECT ca FROM suspended_keys WHERE key_id = ?",
      {key_id, key_id});
  return row.next() ? std::optional{row.string(0)} : std::nullopt;
}

bool CaCopies::has_hidden_renewal(Time now) const {
  return database_
      .query_integer(
          "SELECT 1 FROM ca_listings WHERE renew_at <= ? AND NOT EXISTS (SELECT 1 FROM ca_keys JOIN cas "
          "ON cas.name = ca_keys.ca WHERE ca_keys.key_id = ca_listings.key_id AND cas.renew_at <= ?) LIMIT 1",
          {now, now})
      .has_value();
}

std::vector<std::pair<std::string, std::string>> CaCopies::keys_without_material() const {
  std::vector<std::pair<std::string, std::string>> found;
  for (Rows row = database_.query(
           "SELECT key_id, ca FROM (SELECT key_id, ca FROM ca_keys UNION ALL SELECT key_id, ca FROM suspended_keys) "
           "AS own WHERE NOT EXISTS (SELECT 1 FROM private_keys WHERE private_keys.key_id = own.key_id) "
           "AND NOT EXISTS (SELECT 1 FROM hsm_keys WHERE hsm_keys.key_id = own.key_id)");
       row.next();) {
    found.emplace_back(row.text(0), row.text(1));
  }
  return found;
}

std::set<std::string> CaCopies::manifests_below(const RsyncUri& base) const {
  std::set<std::string> manifests;
  for (Rows row = database_.query("SELECT manifest FROM ca_keys JOIN ca_listings ON ca_listings.key_id = "
                                  "ca_keys.key_id WHERE directory > ? AND directory < ?",
                                  {base.str(), base.str() + '\x7f'});
       row.next();) {
    manifests.emplace(row.text(0));
  }
  return manifests;
}

std::int64_t CaCopies::count_intents(const CaName& ca) const {
  return database_.query_integer("SELECT COUNT(*) FROM intents WHERE ca = ?", {ca.str()}).value_or(0);
}

std::vector<CaCopies::LostKey> CaCopies::lost_keys(const CaName& ca) const {
  std::map<std::string, LostKey> by_id;
  // A key that was lost under an earlier release has no record, so only its products name it.
  for (Rows row = database_.query(
           "SELECT named.key_id, named.class, named.signs, content FROM "
           "(SELECT key_id, class, 0 AS signs FROM key_records WHERE ca = ? UNION "
           "SELECT issuer_key, class, 1 FROM products WHERE ca = ? AND class NOT LIKE '~%' AND purpose NOT LIKE 'tak "
           "%') "
           "AS named JOIN ca_certificates ON ca_certificates.key_id = named.key_id "
           "WHERE NOT EXISTS (SELECT 1 FROM ca_keys WHERE ca_keys.key_id = named.key_id) ORDER BY named.signs",
           {ca.str(), ca.str()});
       row.next();) {
    by_id.insert_or_assign(row.string(0), LostKey{row.string(1), to_bytes(row.bytes(3)), row.integer(2) != 0});
  }
  std::vector<LostKey> keys;
  keys.reserve(by_id.size());
  for (auto& [id, key] : by_id) keys.push_back(std::move(key));
  return keys;
}

std::vector<CaName> CaCopies::with_rows_unaccounted_for() const {
  std::vector<CaName> names;
  for (Rows row = database_.query(
           "SELECT name FROM cas WHERE "
           "roas + aspas + router_keys + dormant > (SELECT COUNT(*) FROM intents WHERE intents.ca = cas.name) OR "
           "aspas + router_keys + CASE WHEN group_roas <> 0 AND roas > 0 THEN 1 ELSE roas END > "
           "(SELECT COUNT(*) FROM products WHERE products.ca = cas.name AND purpose NOT LIKE 'ca %') "
           "UNION SELECT ca FROM products WHERE NOT EXISTS (SELECT 1 FROM ca_keys WHERE key_id = issuer_key) "
           "UNION SELECT parent FROM ca_keys WHERE parent <> '' AND NOT EXISTS (SELECT 1 FROM products WHERE "
           "products.ca = ca_keys.parent AND products.class = ca_keys.class AND purpose = 'ca ' || key_id) "
           "UNION SELECT ca FROM child_keys WHERE suspended_start IS NULL AND NOT EXISTS (SELECT 1 FROM products WHERE "
           "products.ca = child_keys.ca AND products.class = child_keys.class AND purpose = 'ca ' || key_id)");
       row.next();) {
    Problems{}.attempt({}, [&] { names.push_back(CaName::parse(row.text(0))); });
  }
  return names;
}

void CaCopies::insert_key(const CaName& ca, const std::string& class_name, const CaKey& key, const char* role,
                          std::optional<Time> phase_time) {
  const auto& notification = key.point.notification;
  database_.execute(
      "INSERT INTO ca_keys (key_id, ca, class, parent, role, phase_time, public_key, directory, manifest, "
      "notification, created_at) VALUES (?, ?, ?, (SELECT COALESCE(parent, '') FROM cas WHERE name = ?), ?, ?, ?, ?, "
      "?, "
      "?, ?)",
      {key.id().hex(), ca.str(), class_name, ca.str(), role, phase_time, key.public_key.der(),
       key.point.directory.str(), key.point.manifest.str(), notification ? notification->str() : "", key.created_at});
  RowCopies{database_}.record({&kKeyRows, {ca.str()}});
}

bool CaCopies::put_back_current_key(const CaName& ca, const std::string& class_name, const CaKey& key) {
  if (database_.query_integer("SELECT COUNT(*) FROM ca_keys WHERE ca = ? AND class = ?", {ca.str(), class_name}) > 1)
    return false;
  database_.execute(
      "UPDATE ca_keys SET role = 'next' WHERE ca = ? AND class = ? AND role = 'current' AND NOT EXISTS "
      "(SELECT 1 FROM ca_certificates WHERE ca_certificates.key_id = ca_keys.key_id)",
      {ca.str(), class_name});
  if (database_.query_integer("SELECT 1 FROM ca_keys WHERE ca = ? AND class = ? AND role = 'current'",
                              {ca.str(), class_name}))
    return false;
  insert_key(ca, class_name, key, "current", std::nullopt);
  return true;
}

bool CaCopies::put_back_other_key(const CaName& ca, const std::string& class_name, const CaKey& key,
                                  std::optional<Time> retired_at, Time staging_end) {
  const auto others =
      database_.query_integer("SELECT COUNT(*) FROM ca_keys WHERE ca = ? AND class = ?", {ca.str(), class_name});
  if (others == 0 && !retired_at) return put_back_current_key(ca, class_name, key);
  if (others != 1) return false;
  insert_key(ca, class_name, key, retired_at ? "old" : "next", retired_at.value_or(staging_end));
  return true;
}

void CaCopies::put_back_product(const CaName& ca, const Slot& slot, const Product& product) {
  database_.execute(
      "INSERT INTO products (ca, class, purpose, issuer_key, statement, name, serial, not_before, not_after, "
      "renew_at, hash) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
      {ca.str(), slot.class_name, slot.purpose, product.issuer.hex(), product.statement, product.name.str(),
       product.serial.magnitude(), product.term.validity.start, product.term.validity.end, product.term.renew_at,
       product.hash});
  RowCopies{database_}.record({&kProductRows, {ca.str(), slot.class_name, slot.purpose}});
}

void CaCopies::renew_version(const CaName& ca) {
  database_.execute("UPDATE cas SET version = version + 1 WHERE name = ?", {ca.str()});
  RowCopies{database_}.record({&kCaRows, {ca.str()}});
}

}  // namespace press
