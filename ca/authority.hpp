#pragma once

#include "ca/ca.hpp"

namespace press {

// This header describes what a CA can sign with in each resource class, and for which resources.

/// A credential is a key with the certificate under which it signs.
struct Credential {
  KeyId key;
  RsyncUri certificate;
  Name subject;
  ResourceSet resources;

  /// Returns whether objects that were signed with `former` name their issuer as this credential would.
  [[nodiscard]] bool continues(const Credential& former) const {
    return key == former.key && certificate == former.certificate && subject == former.subject;
  }
  bool operator==(const Credential&) const = default;
};

/// An authority is the credential of a class's current key. When it changes, everything below must be planned again.
struct Authority : Credential {
  /// The twin is a second key that publishes the same in another directory: during a move between repositories, which
  /// cannot switch atomically, and while a trust anchor rolls (RFC 9691 section 5).
  std::optional<Credential> twin;
  bool operator==(const Authority&) const = default;
};

/// Maps the name of each class to its authority.
using Authorities = std::map<std::string, Authority>;

/// Returns nothing if the class is missing or has no certificate.
[[nodiscard]] std::optional<Authority> authority_of(const Ca& ca, const std::string& class_name);
[[nodiscard]] Authorities authorities_of(const std::optional<Ca>& ca);
/// Returns whether one class holds all the resources that the intent needs. If none does, the intent is dormant.
[[nodiscard]] bool is_covered(const Intent& intent, const Authorities& authorities);
/// Returns the part of `entitlement` that an issuer which holds `held` can certify.
[[nodiscard]] ResourceSet share_under(const ResourceSet& entitlement, const ResourceSet& held);

}  // namespace press
