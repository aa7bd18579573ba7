#include "engine/state/link_store.hpp"

#include "engine/state/state_copies.hpp"
#include "support/database.hpp"

namespace press {
namespace {

std::string select_remote_repositories(std::string_view rest) {
  return std::string{
      "SELECT base, notification, owner, service_uri, certificate, publisher_handle, claim FROM remote_repositories "}
      .append(rest);
}

std::string select_parents(std::string_view rest) {
  return std::string{
      "SELECT ca, name, service_uri, certificate, parent_handle, child_handle, leaving, accepts_stale_crl FROM "
      "parents "}
      .append(rest);
}

std::vector<ParentLink> read_parent_links(Rows row) {
  std::vector<ParentLink> links;
  while (row.next()) {
    links.push_back({CaName::parse(row.text(0)),
                     CaName::parse(row.text(1)),
                     {row.string(2), IdentityCertificate::decode(row.bytes(3)), row.integer(7) != 0},
                     PeerHandle::parse(row.text(4)),
                     PeerHandle::parse(row.text(5)),
                     row.integer(6) != 0});
  }
  return links;
}

std::vector<RepositoryLink> read_repository_links(Rows row) {
  std::vector<RepositoryLink> links;
  while (row.next()) {
    const auto notification = row.text(1).empty() ? std::nullopt : std::optional{HttpsUri::parse(row.text(1))};
    links.push_back({{RsyncUri::parse(row.text(0)), notification},
                     CaName::parse(row.text(2)),
                     {row.string(3), IdentityCertificate::decode(row.bytes(4))},
                     PeerHandle::parse(row.text(5)),
                     static_cast<Claim>(row.integer(6))});
  }
  return links;
}

template <class Link>
std::optional<Link> only_link(std::vector<Link> links) {
  return links.empty() ? std::nullopt : std::optional{std::move(links.front())};
}

}  // namespace

std::optional<ParentLink> LinkStore::parent(const CaName& ca, const CaName& name) const {
  return only_link(
      read_parent_links(database_.query(select_parents("WHERE ca = ? AND name = ?"), {ca.str(), name.str()})));
}

std::vector<ParentLink> LinkStore::parents(const std::optional<CaName>& ca) const {
  if (!ca) return read_parent_links(database_.query(select_parents("ORDER BY ca, name")));
  return read_parent_links(database_.query(select_parents("WHERE ca = ? ORDER BY name"), {ca->str()}));
}

void LinkStore::save(const ParentLink& link) {
  remove_parent(link.ca, link.name);
  database_.execute(
      "INSERT INTO parents (ca, name, service_uri, certificate, parent_handle, child_handle, leaving, "
      "accepts_stale_crl) "
      "VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
      {link.ca.str(), link.name.str(), link.service.uri, link.service.identity.der, link.parent.str(), link.child.str(),
       link.leaving, link.service.accepts_stale_crl});
  RowCopies{database_}.record({&kParentRows, {link.ca.str(), link.name.str()}});
}

void LinkStore::remove_parent(const CaName& ca, const CaName& name) {
  database_.execute("DELETE FROM parents WHERE ca = ? AND name = ?", {ca.str(), name.str()});
  RowCopies{database_}.erase({&kParentRows, {ca.str(), name.str()}});
}

std::optional<RepositoryLink> LinkStore::repository(const RsyncUri& base) const {
  return only_link(read_repository_links(database_.query(select_remote_repositories("WHERE base = ?"), {base.str()})));
}

std::vector<RepositoryLink> LinkStore::repositories() const {
  return read_repository_links(database_.query(select_remote_repositories("ORDER BY base")));
}

std::optional<RsyncUri> LinkStore::base_of(const RsyncUri& directory) const {
  const std::string& text = directory.str();
  const std::string base = text.substr(0, text.rfind('/', text.size() - 2) + 1);
  if (!database_.query_integer("SELECT 1 FROM remote_repositories WHERE base = ?", {base})) return std::nullopt;
  return RsyncUri::parse(base);
}

void LinkStore::save(const RepositoryLink& link) {
  remove_repository(link.place.base);
  const auto& notification = link.place.notification;
  database_.execute(
      "INSERT INTO remote_repositories (base, notification, owner, service_uri, certificate, publisher_handle, claim) "
      "VALUES (?, ?, ?, ?, ?, ?, ?)",
      {link.place.base.str(), notification ? notification->str() : "", link.owner.str(), link.service.uri,
       link.service.identity.der, link.publisher.str(), static_cast<int>(link.claim)});
  RowCopies{database_}.record({&kRemoteRepositoryRows, {link.place.base.str()}});
}

void LinkStore::remove_repository(const RsyncUri& base) {
  database_.execute("DELETE FROM remote_repositories WHERE base = ?", {base.str()});
  RowCopies{database_}.erase({&kRemoteRepositoryRows, {base.str()}});
}

bool LinkStore::needs_identity(const CaName& ca) const {
  return database_
      .query_integer("SELECT 1 FROM parents WHERE ca = ? UNION ALL SELECT 1 FROM remote_repositories WHERE owner = ?",
                     {ca.str(), ca.str()})
      .has_value();
}

}  // namespace press
