#include "engine/state/identity_store.hpp"

#include "engine/state/state_copies.hpp"
#include "support/database.hpp"

namespace press {
namespace {

std::string row_name(const IdentityOwner& owner) { return owner ? owner->str() : ""; }

}  // namespace

std::string name_of(const IdentityOwner& owner) { return owner ? owner->str() : "the publication server"; }

std::optional<IdentityCertificate> IdentityStore::find(const IdentityOwner& owner) const {
  Rows row = database_.query("SELECT certificate FROM identities WHERE owner = ?", {row_name(owner)});
  return row.next() ? std::optional{IdentityCertificate::decode(row.bytes(0))} : std::nullopt;
}

std::vector<std::pair<IdentityOwner, IdentityCertificate>> IdentityStore::expiring(Time time) const {
  std::vector<std::pair<IdentityOwner, IdentityCertificate>> found;
  for (Rows row = database_.query("SELECT owner, certificate FROM identities WHERE certificate_ends < ? ORDER BY owner",
                                  {time});
       row.next();) {
    found.emplace_back(row.text(0).empty() ? std::nullopt : IdentityOwner{CaName::parse(row.text(0))},
                       IdentityCertificate::decode(row.bytes(1)));
  }
  return found;
}

void IdentityStore::save(const IdentityOwner& owner, const IdentityCertificate& identity) {
  remove(owner);
  database_.execute("INSERT INTO identities (owner, certificate, certificate_ends) VALUES (?, ?, ?)",
                    {row_name(owner), identity.der, identity.validity.end});
  RowCopies{database_}.record({&kIdentityRows, {row_name(owner)}});
}

void IdentityStore::remove(const IdentityOwner& owner) {
  database_.execute("DELETE FROM identities WHERE owner = ?", {row_name(owner)});
  RowCopies{database_}.erase({&kIdentityRows, {row_name(owner)}});
}

}  // namespace press
