#include "objects/certificate.hpp"
#include "objects/oids.hpp"
#include "objects/resource_extensions.hpp"
#include "objects/x509_parts.hpp"
#include "support/der.hpp"

namespace press {
namespace {

using x509::Critical;
using x509::extension;

Bytes subject_access(const Certificate& certificate) {
  if (certificate.publication_point) return encode_publication_point(*certificate.publication_point);
  return certificate.object ? encode_object_pointer(*certificate.object) : Bytes{};
}

/// Encodes the extensions in the order of RFC 6487 section 4.8.
Bytes encode_extensions(const Certificate& certificate) {
  const bool is_ca = certificate.is_ca();
  const bool is_router = certificate.role == CertificateRole::router;
  const Bytes key_usage = is_ca ? der::bits(Bytes{0x06}, 1) : der::bits(Bytes{0x80}, 7);
  return der::sequence({
      extension(oid::kBasicConstraints, Critical::yes, is_ca ? der::sequence({der::true_value()}) : Bytes{}),
      extension(oid::kSubjectKeyId, Critical::no, der::octets(certificate.key.id().bytes())),
      certificate.authority_key ? x509::authority_key_extension(*certificate.authority_key) : Bytes{},
      extension(oid::kKeyUsage, Critical::yes, key_usage),
      extension(oid::kExtendedKeyUsage, Critical::no,
                is_router ? der::sequence({der::oid(oid::kRouterUsage)}) : Bytes{}),
      extension(oid::kCrlDistributionPoints, Critical::no,
                certificate.crl ? encode_crl_pointer(*certificate.crl) : Bytes{}),
      extension(oid::kAuthorityInfoAccess, Critical::no,
                certificate.issuer_certificate ? encode_issuer_pointer(*certificate.issuer_certificate) : Bytes{}),
      extension(oid::kSubjectInfoAccess, Critical::no, subject_access(certificate)),
      extension(oid::kCertificatePolicies, Critical::yes, der::sequence({der::sequence({der::oid(oid::kRpkiPolicy)})})),
      extension(oid::kAddressBlocks, Critical::yes, encode_address_blocks(certificate.resources)),
      extension(oid::kAsIdentifiers, Critical::yes, encode_as_identifiers(certificate.resources)),
  });
}

}  // namespace

Bytes encode_certificate(const Certificate& certificate, const Signer& issuer) {
  const Bytes body = der::sequence({
      der::tagged(0, der::integer(2)),
      der::integer(certificate.serial.magnitude()),
      x509::signature_algorithm(),
      certificate.issuer.der(),
      der::sequence({der::time(certificate.validity.start), der::time(certificate.validity.end)}),
      certificate.subject.der(),
      certificate.key.der(),
      der::tagged(3, encode_extensions(certificate)),
  });
  return x509::sign(body, issuer);
}

}  // namespace press
