#include "ca/key_rows.hpp"

namespace press {
namespace {

Term read_term(const Rows& row, int first) { return {{row.time(first), row.time(first + 1)}, row.time(first + 2)}; }

std::optional<Certification> read_certificate(Database& database, const KeyId& key) {
  Rows row = database.query(
      "SELECT issuer_key, uri, issuer_uri, subject, resources, not_before, not_after, renew_at, content "
      "FROM ca_certificates WHERE key_id = ?",
      {key.hex()});
  if (!row.next()) return std::nullopt;
  return read_certification(row, 0);
}

std::optional<ManifestState> read_manifest_state(Database& database, const KeyId& key) {
  Rows row = database.query(
      "SELECT number, this_update, next_update, renew_at, serial FROM ca_listings WHERE key_id = ?", {key.hex()});
  if (!row.next()) return std::nullopt;
  return ManifestState{row.integer(0), read_term(row, 1), Serial{row.bytes(4)}};
}

void write_key(Database& database, const CaName& ca, const std::string& class_name, const ResourceClass& resource_class,
               const CaKey& key, const char* role, std::optional<Time> phase_time) {
  const std::string id = key.id().hex();
  const auto& notification = key.point.notification;
  database.execute(
      "INSERT INTO ca_keys (key_id, ca, class, parent, role, phase_time, public_key, directory, manifest, "
      "notification, created_at) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
      {id, ca.str(), class_name, resource_class.parent ? resource_class.parent->str() : "", role, phase_time,
       key.public_key.der(), key.point.directory.str(), key.point.manifest.str(),
       notification ? notification->str() : "", key.created_at});
  if (const auto& it = key.certificate) {
    database.execute(
        "INSERT INTO ca_certificates (key_id, issuer_key, uri, issuer_uri, subject, resources, not_before, not_after, "
        "renew_at, content) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        {id, it->issuer.hex(), it->uri.str(), it->issuer_uri.str(), it->subject.der(), it->resources.to_string(),
         it->term.validity.start, it->term.validity.end, it->term.renew_at, it->encoded});
  }
  if (const auto& it = key.manifest) {
    database.execute(
        "INSERT INTO ca_listings (key_id, number, this_update, next_update, renew_at, serial) VALUES (?, ?, ?, ?, ?, "
        "?)",
        {id, it->number, it->term.validity.start, it->term.validity.end, it->term.renew_at, it->serial.magnitude()});
  }
}

}  // namespace

KeyId read_key_id(const Rows& row, int column) {
  const auto id = KeyId::from_hex(row.text(column));
  if (!id) fail("a key identifier is damaged");
  return *id;
}

PublicationPoint read_point(const Rows& row, int first) {
  const std::string_view notification = row.text(first + 2);
  return {RsyncUri::parse(row.text(first)), RsyncUri::parse(row.text(first + 1)),
          notification.empty() ? std::nullopt : std::optional{HttpsUri::parse(notification)}};
}

Certification read_certification(const Rows& row, int first) {
  return {read_key_id(row, first),
          RsyncUri::parse(row.text(first + 1)),
          RsyncUri::parse(row.text(first + 2)),
          Name::from_der(row.bytes(first + 3)),
          ResourceSet::parse(row.text(first + 4)),
          read_term(row, first + 5),
          to_bytes(row.bytes(first + 8))};
}

std::vector<KeyRole> roles_of(const KeyState& state) {
  std::vector<KeyRole> roles{{&current_key(state), "current", std::nullopt}};
  if (const auto* staging = std::get_if<Staging>(&state)) roles.push_back({&staging->next, "next", staging->until});
  if (const auto* retiring = std::get_if<Retiring>(&state))
    roles.push_back({&retiring->old, retiring->awaits_revocation ? "revoking" : "old", retiring->since});
  return roles;
}

void add_second_key(KeyState& state, CaKey key, const Rows& row, int first) {
  CaKey current = current_key(state);
  if (row.text(first) == "next") {
    state = Staging{std::move(current), std::move(key), row.optional_time(first + 1)};
  } else {
    state = Retiring{std::move(current), std::move(key), row.time(first + 1), row.text(first) == "revoking"};
  }
}

std::map<std::string, ResourceClass> read_classes(Database& database, const CaName& ca) {
  std::map<std::string, ResourceClass> classes;
  for (Rows row =
           database.query("SELECT class, parent, role, phase_time, public_key, directory, manifest, notification, "
                          "created_at FROM ca_keys WHERE ca = ? ORDER BY class, role",
                          {ca.str()});
       row.next();) {
    CaKey key{PublicKey::from_der(row.bytes(4)), read_point(row, 5), row.time(8)};
    key.certificate = read_certificate(database, key.id());
    key.manifest = read_manifest_state(database, key.id());
    if (row.text(2) == "current") {
      const auto parent = row.text(1).empty() ? std::nullopt : std::optional{CaName::parse(row.text(1))};
      classes.emplace(row.string(0), ResourceClass{parent, Active{std::move(key)}});
      continue;
    }
    if (!classes.contains(row.string(0))) fail("a class has no current key");
    add_second_key(classes.at(row.string(0)).keys, std::move(key), row, 2);
  }
  return classes;
}

void write_classes(Database& database, const CaName& ca, const std::map<std::string, ResourceClass>& classes) {
  database.execute("DELETE FROM ca_certificates WHERE key_id IN (SELECT key_id FROM ca_keys WHERE ca = ?)", {ca.str()});
  database.execute("DELETE FROM ca_listings WHERE key_id IN (SELECT key_id FROM ca_keys WHERE ca = ?)", {ca.str()});
  database.execute("DELETE FROM ca_keys WHERE ca = ?", {ca.str()});
  for (const auto& [name, resource_class] : classes) {
    for (const auto& [key, role, phase_time] : roles_of(resource_class.keys))
      write_key(database, ca, name, resource_class, *key, role, phase_time);
  }
}

}  // namespace press
