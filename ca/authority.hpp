#pragma once

#include "ca/ca.hpp"

namespace press {

/// What a key signs with.
struct Credential {
  KeyId key;
  RsyncUri certificate;
  Name subject;
  ResourceSet resources;

  /// Whether what was signed with `former` names its issuer as this one would.
  [[nodiscard]] bool continues(const Credential& former) const {
    return key == former.key && certificate == former.certificate && subject == former.subject;
  }
  bool operator==(const Credential&) const = default;
};

/// That of a class's current key. When it changes, everything below has to be looked at.
struct Authority : Credential {
  /// A second key that publishes the same in another directory: during a move between repositories, which cannot
  /// switch atomically, and while a trust anchor rolls (RFC 9691 section 5).
  std::optional<Credential> twin;
  bool operator==(const Authority&) const = default;
};

/// By class.
using Authorities = std::map<std::string, Authority>;

/// Nothing if the class is missing, or has no certificate.
[[nodiscard]] std::optional<Authority> authority_of(const Ca& ca, const std::string& class_name);
[[nodiscard]] Authorities authorities_of(const std::optional<Ca>& ca);
/// Whether one class holds all that the intent needs. If none does, it is dormant.
[[nodiscard]] bool is_covered(const Intent& intent, const Authorities& authorities);
/// What can be certified of `entitlement` under an issuer that holds `held`.
[[nodiscard]] ResourceSet share_under(const ResourceSet& entitlement, const ResourceSet& held);

}  // namespace press
