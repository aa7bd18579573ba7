#pragma once

#include "keys/signer.hpp"
#include "objects/access_extensions.hpp"
#include "objects/name.hpp"
#include "objects/numbers.hpp"
#include "objects/resources.hpp"
#include "objects/signed.hpp"

namespace press {

enum class CertificateRole : std::uint8_t { trust_anchor, ca, end_entity, router };

/// This struct describes a resource certificate (RFC 6487), or a BGPsec router certificate (RFC 8209).
struct Certificate {
  CertificateRole role = CertificateRole::end_entity;
  Serial serial;
  Name issuer;
  Name subject;
  Validity validity;
  PublicKey key;
  /// These three are absent from a trust anchor's certificate.
  std::optional<KeyId> authority_key;
  std::optional<RsyncUri> crl;
  std::optional<RsyncUri> issuer_certificate;
  /// The publication point is a CA's subject information access.
  std::optional<PublicationPoint> publication_point;
  /// The object's URI is the subject information access of a signed object's EE certificate.
  std::optional<RsyncUri> object;
  ResourceClaim resources;

  [[nodiscard]] bool is_ca() const { return role == CertificateRole::trust_anchor || role == CertificateRole::ca; }
  bool operator==(const Certificate&) const = default;
};

[[nodiscard]] Bytes encode_certificate(const Certificate& certificate, const Signer& issuer);

/// Throws an input error if the bytes are no certificate. Reports each rule broken that needs no issuer or clock.
[[nodiscard]] Signed<Certificate> decode_certificate(ByteView bytes, Findings& findings);

}  // namespace press
