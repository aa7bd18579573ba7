#pragma once

#include <variant>

#include "ca/timing.hpp"
#include "objects/certificate.hpp"

namespace press {

// This header defines a CA's keys, with their certificates, manifests and rollover phases.

/// Describes a certificate for one of our keys.
struct Certification {
  KeyId issuer;
  RsyncUri uri;
  /// The certificate's AIA has this URI. For a trust anchor, it is the certificate's own.
  RsyncUri issuer_uri;
  Name subject;
  ResourceSet resources;
  Term term;
  /// The bytes are empty between planning and signing.
  Bytes encoded;

  bool operator==(const Certification&) const = default;
};

/// Describes a key's current manifest and CRL, which share their number and times.
struct ManifestState {
  std::int64_t number = 0;
  Term term;
  /// The manifest's EE certificate has this serial.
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
  /// Returns the certificate of a key that is known to have one.
  [[nodiscard]] const Certification& certified() const;
  bool operator==(const CaKey&) const = default;
};

/// Active, Staging and Retiring are the phases of a key rollover (RFC 6489 section 2). In each, `current` is the key
/// that signs the products.
struct Active {
  CaKey current;

  bool operator==(const Active&) const = default;
};

struct Staging {
  CaKey current;
  CaKey next;
  /// The end of staging is unknown until the new key has its certificate.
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
/// Returns the keys, with the current one first.
[[nodiscard]] std::vector<CaKey*> keys_of(KeyState& state);
[[nodiscard]] std::vector<const CaKey*> keys_of(const KeyState& state);
/// Returns "active", "staging" or "retiring".
[[nodiscard]] std::string_view phase_of(const KeyState& state);

}  // namespace press
