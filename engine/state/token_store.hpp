#pragma once

#include <set>

#include "engine/access/principal.hpp"
#include "naming/ca_name.hpp"
#include "support/store.hpp"
#include "support/time.hpp"

namespace press {

/// Stores the API's bearer tokens. They have 256 random bits, so a plain hash keeps them safe.
class TokenStore final : public Store {
 public:
  using Store::Store;

  /// Returns the secret, which is not kept.
  [[nodiscard]] std::string create(const Principal& token);
  [[nodiscard]] std::optional<Principal> authenticate(std::string_view secret) const;
  [[nodiscard]] std::vector<Principal> list() const;
  /// Returns whether there was such a token.
  bool revoke(const std::string& name);
  /// Takes a CA out of every token's scope, so that a later CA of the same name is not the former tenant's.
  void forget(const CaName& ca);

 private:
  [[nodiscard]] Principal read(const Rows& row) const;
};

}  // namespace press
