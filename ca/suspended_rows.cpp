#include "ca/suspended_rows.hpp"

#include <fmt/core.h>

#include "ca/copied_tables.hpp"
#include "ca/key_rows.hpp"

namespace press {
namespace {

CaKey read_suspended_key(const Rows& row) {
  const Validity manifest{row.time(22), row.time(23)};
  return {PublicKey::from_der(row.bytes(7)), read_point(row, 8), row.time(11), read_certification(row, 12),
          ManifestState{row.integer(21), {manifest, manifest.start}, Serial{row.bytes(24)}}};
}

}  // namespace

std::map<std::string, SuspendedClass> read_suspended_classes(Database& database, const CaName& ca) {
  static const std::string kQuery =
      fmt::format("SELECT {} FROM suspended_keys WHERE ca = ? ORDER BY class, role", kSuspendedKeyRows.columns);
  std::map<std::string, SuspendedClass> classes;
  for (Rows row = database.query(kQuery, {ca.str()}); row.next();) {
    if (row.text(3) == "current") {
      classes.emplace(row.string(2), SuspendedClass{Active{read_suspended_key(row)}, row.time(5), row.time(6)});
    } else if (const auto found = classes.find(row.string(2)); found != classes.end()) {
      add_second_key(found->second.keys, read_suspended_key(row), row, 3);
    }
  }
  return classes;
}

bool changes_suspended_classes(const CaChange& change) {
  return change.before && change.before->suspended != change.after.suspended;
}

void write_suspended_classes(Database& database, const CaChange& change) {
  if (!changes_suspended_classes(change)) return;
  const std::string& ca = change.after.name.str();
  database.execute("DELETE FROM suspended_keys WHERE ca = ?", {ca});
  const std::string insert = fmt::format(
      "INSERT INTO suspended_keys ({}) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, "
      "?)",
      kSuspendedKeyRows.columns);
  for (const auto& [name, kept] : change.after.suspended) {
    for (const auto& [key, role, phase_time] : roles_of(kept.keys)) {
      if (!key->manifest) fail("the key " + key->id().hex() + " has no manifest to go on from");
      const ManifestState& manifest = *key->manifest;
      const Certification& it = key->certified();
      const auto& notification = key->point.notification;
      database.execute(insert, {ca,
                                key->id().hex(),
                                name,
                                role,
                                phase_time,
                                kept.since,
                                kept.until,
                                key->public_key.der(),
                                key->point.directory.str(),
                                key->point.manifest.str(),
                                notification ? notification->str() : "",
                                key->created_at,
                                it.issuer.hex(),
                                it.uri.str(),
                                it.issuer_uri.str(),
                                it.subject.der(),
                                it.resources.to_string(),
                                it.term.validity.start,
                                it.term.validity.end,
                                it.term.renew_at,
                                it.encoded,
                                manifest.number,
                                manifest.term.validity.start,
                                manifest.term.validity.end,
                                manifest.serial.magnitude()});
    }
  }
}

}  // namespace press
