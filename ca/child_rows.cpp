#include "ca/child_rows.hpp"

#include "ca/key_rows.hpp"

namespace press {
namespace {

std::optional<std::string> limit_text(const updown::Limits& limits, ResourceKind kind) {
  const auto& limit = limits.kinds.at(static_cast<std::size_t>(kind));
  return limit ? std::optional{ResourceSet{kind, *limit}.to_string()} : std::nullopt;
}

updown::Limits read_limits(const Rows& row, int first) {
  updown::Limits limits;
  for (const ResourceKind kind : kResourceKinds) {
    const int column = first + static_cast<int>(kind);
    if (!row.is_null(column))
      limits.kinds.at(static_cast<std::size_t>(kind)) = ResourceSet::parse(row.text(column)).of(kind);
  }
  return limits;
}

}  // namespace

std::optional<Child> read_child(Database& database, const CaName& ca, const CaName& name) {
  Rows header =
      database.query("SELECT certificate, entitlement FROM children WHERE ca = ? AND name = ?", {ca.str(), name.str()});
  if (!header.next()) return std::nullopt;
  Child child{name, IdentityCertificate::decode(header.bytes(0)), ResourceSet::parse(header.text(1))};
  for (Rows row = database.query("SELECT class, public_key, directory, manifest, notification, ipv4_limit, ipv6_limit, "
                                 "as_limit, suspended_start, suspended_end, class_alias, certified_in FROM child_keys "
                                 "WHERE ca = ? AND child = ?",
                                 {ca.str(), name.str()});
       row.next();) {
    const PublicKey key = PublicKey::from_der(row.bytes(1));
    const auto suspended = row.is_null(9) ? std::nullopt : std::optional{Validity{row.time(8), row.time(9)}};
    child.keys.emplace(key.id(),
                       ChildKey{row.string(0), key, read_point(row, 2), read_limits(row, 5), suspended,
                                row.is_null(10) ? std::nullopt : std::optional{row.string(10)},
                                row.is_null(11) ? std::nullopt : std::optional{RsyncUri::parse(row.text(11))}});
  }
  return child;
}

void write_child(Database& database, const CaName& ca, const CaName& name, const std::optional<Child>& child) {
  database.execute("DELETE FROM children WHERE ca = ? AND name = ?", {ca.str(), name.str()});
  database.execute("DELETE FROM child_keys WHERE ca = ? AND child = ?", {ca.str(), name.str()});
  if (!child) return;
  database.execute(
      "INSERT INTO children (ca, name, entitlement, certificate, certificate_ends) VALUES (?, ?, ?, ?, ?)",
      {ca.str(), name.str(), child->entitlement.to_string(), child->identity.der, child->identity.validity.end});
  for (const auto& [id, key] : child->keys) {
    const auto& notification = key.point.notification;
    database.execute(
        "INSERT INTO child_keys (key_id, ca, child, class, public_key, directory, manifest, notification, ipv4_limit, "
        "ipv6_limit, as_limit, suspended_start, suspended_end, class_alias, certified_in) "
        "VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        {id.hex(), ca.str(), name.str(), key.class_name, key.key.der(), key.point.directory.str(),
         key.point.manifest.str(), notification ? notification->str() : "", limit_text(key.limits, ResourceKind::ipv4),
         limit_text(key.limits, ResourceKind::ipv6), limit_text(key.limits, ResourceKind::as),
         key.suspended ? std::optional{key.suspended->start} : std::nullopt,
         key.suspended ? std::optional{key.suspended->end} : std::nullopt, key.class_alias,
         key.certified_in ? std::optional{key.certified_in->str()} : std::nullopt});
  }
}

}  // namespace press
