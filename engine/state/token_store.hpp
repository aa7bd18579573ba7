#pragma once

#include <set>

#include "naming/ca_name.hpp"
#include "support/database.hpp"

namespace press {

/// Each may do all that those before it may.
enum class Role : std::uint8_t { reader, operator_, admin };

[[nodiscard]] Role parse_role(std::string_view text);
[[nodiscard]] std::string_view name_of(Role role);

struct Token {
  std::string name;
  Role role;
  /// The CAs that it is confined to, if it is. The set shrinks as they are removed.
  std::optional<std::set<CaName>> cas;
  Time created_at;

  [[nodiscard]] bool reaches(const CaName& ca) const { return !cas || cas->contains(ca); }
};

/// The API's bearer tokens. They have 256 random bits, so a plain hash keeps them safe.
class TokenStore {
 public:
  explicit TokenStore(Database& database) : database_(database) {}

  /// Returns the secret, which is not kept.
  [[nodiscard]] std::string create(const Token& token);
  [[nodiscard]] std::optional<Token> authenticate(std::string_view secret);
  [[nodiscard]] std::vector<Token> list();
  /// Returns whether there was one.
  bool revoke(const std::string& name);
  /// So that a later CA of the same name is not the former tenant's.
  void forget(const CaName& ca);

 private:
  [[nodiscard]] Token read(const Rows& row);

  Database& database_;
};

}  // namespace press
