#pragma once

#include <variant>

#include "ca/timing.hpp"
#include "objects/certificate.hpp"

namespace press {

/// A certificate for one of our keys.
struct Certification {
  KeyId issuer;
  RsyncUri uri;
  /// Its AIA; a trust anchor's own URI.
  RsyncUri issuer_uri;
  Name subject;
  ResourceSet resources;
  Term term;
  /// Empty between planning and signing.
  Bytes encoded;

  bool operator==(const Certification&) const = default;
};

/// A key's current manifest and CRL, which share their number and times.
struct ManifestState {
  std::int64_t number = 0;
  Term term;
  /// That of the manifest's EE certificate.
  Serial serial;

  bool operator==(const ManifestState&) const = default;
};

struct CaKey {
  PublicKey public_key;
  PublicationPoint point;
  Time created_at;
  std::optional<Certification> certificate;
  std::optional<ManifestState> manifest;

  [[nodiscard]] const KeyId& id() const { return public_key.id(); }
  [[nodiscard]] RsyncUri crl_uri() const;
  /// For a key that is known to have a certificate.
  [[nodiscard]] const Certification& certified() const;
  bool operator==(const CaKey&) const = default;
};

/// The phases of a key rollover (RFC 6489 section 2). In each, `current` is the key that signs the products.
struct Active {
  CaKey current;

  bool operator==(const Active&) const = default;
};

struct Staging {
  CaKey current;
  CaKey next;
  /// Unknown until the new key has its certificate.
  std::optional<Time> until;

  bool operator==(const Staging&) const = default;
};

struct Retiring {
  CaKey current;
  CaKey old;
  Time since;
  /// A remote parent is to revoke the old key, which keeps its manifest until then.
  bool awaits_revocation = false;

  bool operator==(const Retiring&) const = default;
};

using KeyState = std::variant<Active, Staging, Retiring>;

[[nodiscard]] const CaKey& current_key(const KeyState& state);
/// The current key first.
[[nodiscard]] std::vector<CaKey*> keys_of(KeyState& state);
[[nodiscard]] std::vector<const CaKey*> keys_of(const KeyState& state);
/// "active", "staging" or "retiring".
[[nodiscard]] std::string_view phase_of(const KeyState& state);

}  // namespace press
