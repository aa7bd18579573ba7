#include "ca/ca_copies.hpp"

#include "ca/copied_tables.hpp"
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
  for (const CaKey* key : change.destroyed_keys()) {
    for (const CopiedTable* table : {&kCertificateRows, &kListingRows, &kRevocationRows})
      copies.erase({table, {key->id().hex()}});
  }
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
    return RowScope{&kIntentRows, {ca, std::string{kind_of(intent)}, to_string(intent)}};
  };
  for (const Intent& intent : change.dropped_intents) copies.erase(row_of(intent));
  for (const auto& [intent, origin] : change.stored_intents) copies.record(row_of(intent));
  for (const auto& [slot, product] : change.retired) copies.erase({&kProductRows, {ca, slot.class_name, slot.purpose}});
  for (const Order& order : change.orders)
    copies.record({&kProductRows, {ca, order.slot.class_name, order.slot.purpose}});
}

std::vector<RowScope> CaCopies::header_of(const CaName& ca) const {
  std::vector<RowScope> scopes{{&kCaRows, {ca.str()}}, {&kKeyRows, {ca.str()}}};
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
  Rows row = database_.query("SELECT ca FROM ca_keys WHERE key_id = ?", {key_id});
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
  for (Rows row = database_.query("SELECT key_id, ca FROM ca_keys WHERE NOT EXISTS (SELECT 1 FROM private_keys WHERE "
                                  "private_keys.key_id = ca_keys.key_id) AND NOT EXISTS (SELECT 1 FROM hsm_keys WHERE "
                                  "hsm_keys.key_id = ca_keys.key_id)");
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

}  // namespace press
