#include "engine/state/token_store.hpp"

#include <algorithm>

#include "support/database.hpp"
#include "support/error.hpp"
#include "support/text.hpp"

namespace press {
namespace {

std::string select_tokens(std::string_view rest) {
  return std::string{"SELECT name, role, confined, created_at, hash FROM tokens "}.append(rest);
}

}  // namespace

std::string TokenStore::create(const Principal& token) {
  check_token_rules(token);
  Transaction transaction{database_, Transaction::Mode::write};
  if (database_.query_integer("SELECT 1 FROM tokens WHERE name = ?", {token.name})) {
    refuse(ProblemCode{"name_taken"}, "there is a token named " + in_quotes(token.name) + " already",
           "revoke it first, or choose another name");
  }
  std::string secret = "press_" + to_base64url(random_bytes(32));
  database_.execute("INSERT INTO tokens (name, role, confined, created_at, hash) VALUES (?, ?, ?, ?, ?)",
                    {token.name, name_of(token.role), token.cas.has_value(), token.created_at.value_or(Time{}),
                     sha256(as_bytes(secret))});
  for (const CaName& ca : token.cas.value_or(std::set<CaName>{}))
    database_.execute("INSERT INTO token_cas (token, ca) VALUES (?, ?)", {token.name, ca.str()});
  transaction.commit();
  return secret;
}

Principal TokenStore::read(const Rows& row) const {
  Principal token{.name = row.string(0), .role = parse_role(row.text(1)), .created_at = row.time(3)};
  if (row.integer(2) == 0) return token;
  auto& cas = token.cas.emplace();
  for (Rows own = database_.query("SELECT ca FROM token_cas WHERE token = ?", {token.name}); own.next();)
    cas.insert(CaName::parse(own.text(0)));
  return token;
}

std::optional<Principal> TokenStore::authenticate(std::string_view secret) const {
  Rows row = database_.query(select_tokens("WHERE hash = ?"), {sha256(as_bytes(secret))});
  return row.next() ? std::optional{read(row)} : std::nullopt;
}

std::vector<Principal> TokenStore::list() const {
  std::vector<Principal> tokens;
  for (Rows rows = database_.query(select_tokens("ORDER BY name")); rows.next();) tokens.push_back(read(rows));
  return tokens;
}

bool TokenStore::revoke(const std::string& name) {
  Transaction transaction{database_, Transaction::Mode::write};
  database_.execute("DELETE FROM token_cas WHERE token = ?", {name});
  const bool existed = database_.execute("DELETE FROM tokens WHERE name = ?", {name}) > 0;
  transaction.commit();
  return existed;
}

void TokenStore::forget(const CaName& ca) { database_.execute("DELETE FROM token_cas WHERE ca = ?", {ca.str()}); }

}  // namespace press
