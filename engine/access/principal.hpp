#pragma once

#include <optional>
#include <set>
#include <string>

#include "naming/ca_name.hpp"
#include "support/problem.hpp"
#include "support/time.hpp"

namespace press {

// This header defines who asks for an operation, with which role and for which CAs.

/// Each role may do all that those before it may.
enum class Role : std::uint8_t { reader, operator_, admin };

[[nodiscard]] Role parse_role(std::string_view text);
[[nodiscard]] std::string_view name_of(Role role);

/// A principal is whoever asks for an operation, however they were recognised.
struct Principal {
  std::string name;
  Role role;
  /// A tenant is confined to these CAs.
  std::optional<std::set<CaName>> cas;
  /// The principal's credential, if it has one, was made at this time.
  std::optional<Time> created_at;

  /// Someone who can open the state can do anything to it.
  [[nodiscard]] static Principal local(std::string name) { return {std::move(name), Role::admin}; }

  [[nodiscard]] bool reaches(const CaName& ca) const { return !cas || cas->contains(ca); }
  /// Returns the problem without what it says of other tenants' CAs.
  [[nodiscard]] Problem view_of(Problem problem) const;
};

/// An actor is whom the history names as the author of a change.
struct Actor {
  /// This is a user's name, or a token's.
  std::string name;
  /// This is the command, "api", or the library's function.
  std::string via;
};

/// Throws an input error unless a token can stand for this principal.
void check_token_rules(const Principal& token);

}  // namespace press
