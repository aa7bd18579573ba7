#include <openssl/asn1t.h>
#include <openssl/x509v3.h>

#include <algorithm>

#include "objects/certificate.hpp"
#include "objects/oids.hpp"
#include "objects/resource_extensions.hpp"
#include "objects/x509_parts.hpp"
#include "support/asn1.hpp"

namespace press {
namespace {

// OpenSSL's own X509 type would also load the public key, at ten times the cost of all the rest.
struct CertificateBody {
  ASN1_INTEGER* version;
  ASN1_INTEGER* serial;
  X509_ALGOR* algorithm;
  ASN1_TYPE* issuer;
  X509_VAL* validity;
  ASN1_TYPE* subject;
  ASN1_TYPE* key;
  ASN1_BIT_STRING* issuer_id;
  ASN1_BIT_STRING* subject_id;
  OPENSSL_STACK* extensions;
};

// clang-format off
ASN1_SEQUENCE(CertificateBody) = {
    ASN1_EXP_OPT(CertificateBody, version, ASN1_INTEGER, 0),
    ASN1_SIMPLE(CertificateBody, serial, ASN1_INTEGER),
    ASN1_SIMPLE(CertificateBody, algorithm, X509_ALGOR),
    ASN1_SIMPLE(CertificateBody, issuer, ASN1_ANY),
    ASN1_SIMPLE(CertificateBody, validity, X509_VAL),
    ASN1_SIMPLE(CertificateBody, subject, ASN1_ANY),
    ASN1_SIMPLE(CertificateBody, key, ASN1_ANY),
    ASN1_IMP_OPT(CertificateBody, issuer_id, ASN1_BIT_STRING, 1),
    ASN1_IMP_OPT(CertificateBody, subject_id, ASN1_BIT_STRING, 2),
    ASN1_EXP_SEQUENCE_OF_OPT(CertificateBody, extensions, X509_EXTENSION, 3),
} static_ASN1_SEQUENCE_END(CertificateBody)

using x509::Critical;
// clang-format on

bool take_ca_flag(x509::Extensions& extensions, Findings& findings) {
  constexpr std::string_view kRule = "RFC 6487 section 4.8.1";
  const auto value = extensions.take(oid::kBasicConstraints, Critical::yes, kRule);
  if (!value) return false;
  const auto constraints =
      asn1::decode<BASIC_CONSTRAINTS>(*value, ASN1_ITEM_rptr(BASIC_CONSTRAINTS), "basicConstraints");
  findings.require(constraints->pathlen == nullptr, kRule, "it sets a path length");
  return findings.require(constraints->ca != 0, kRule, "it has basic constraints but is no CA");
}

bool take_router_usage(x509::Extensions& extensions, bool is_ca, Findings& findings) {
  constexpr std::string_view kRule = "RFC 6487 section 4.8.5";
  const auto value = extensions.take(oid::kExtendedKeyUsage, Critical::no, kRule);
  if (!value) return false;
  const auto usages = asn1::decode<EXTENDED_KEY_USAGE>(*value, ASN1_ITEM_rptr(EXTENDED_KEY_USAGE), "extKeyUsage");
  const bool for_router = std::ranges::any_of(asn1::elements<ASN1_OBJECT>(usages.get()), [](const ASN1_OBJECT* usage) {
    return asn1::to_string(usage) == oid::kRouterUsage;
  });
  return findings.require(for_router && !is_ca, kRule, "only a router certificate may have an extended key usage");
}

CertificateRole take_role(const Certificate& certificate, x509::Extensions& extensions, Findings& findings) {
  const bool is_ca = take_ca_flag(extensions, findings);
  if (take_router_usage(extensions, is_ca, findings)) return CertificateRole::router;
  if (!is_ca) return CertificateRole::end_entity;
  const bool names_itself = certificate.authority_key.value_or(certificate.key.id()) == certificate.key.id() &&
                            certificate.issuer.matches(certificate.subject);
  return names_itself ? CertificateRole::trust_anchor : CertificateRole::ca;
}

void check_key(const Certificate& certificate, x509::Extensions& extensions, Findings& findings) {
  if (certificate.role == CertificateRole::router) {
    findings.require(certificate.key.kind() == PublicKey::Kind::ec_p256, "RFC 8608 section 3.1",
                     "the key is not ECDSA P-256");
  } else {
    findings.require(certificate.key.kind() == PublicKey::Kind::rsa_2048, "RFC 7935 section 3",
                     "the key is not RSA with 2048 bits and exponent 65537");
  }

  constexpr std::string_view kIdRule = "RFC 6487 section 4.8.2";
  const auto id = extensions.take(oid::kSubjectKeyId, Critical::no, kIdRule);
  const auto is_key_hash = [&](ByteView value) {
    const auto octets =
        asn1::decode<ASN1_STRING>(value, ASN1_ITEM_rptr(ASN1_OCTET_STRING), "the subject key identifier");
    return same_bytes(asn1::view(octets.get()), certificate.key.id().bytes());
  };
  findings.require(id && is_key_hash(*id), kIdRule, "the subject key identifier is missing or is not the key's hash");

  constexpr std::string_view kUsageRule = "RFC 6487 section 4.8.4";
  const auto usage = extensions.take(oid::kKeyUsage, Critical::yes, kUsageRule);
  const auto is_exactly = [](ByteView value, std::uint8_t wanted) {
    const auto bits = asn1::decode<ASN1_STRING>(value, ASN1_ITEM_rptr(ASN1_BIT_STRING), "the key usage");
    return same_bytes(asn1::view(bits.get()), Bytes{wanted});
  };
  if (certificate.is_ca()) {
    findings.require(usage && is_exactly(*usage, 0x06), kUsageRule,
                     "the key usage is not exactly keyCertSign and cRLSign");
  } else {
    findings.require(usage && is_exactly(*usage, 0x80), kUsageRule, "the key usage is not exactly digitalSignature");
  }
}

void check_policy(x509::Extensions& extensions, Findings& findings) {
  constexpr std::string_view kRule = "RFC 6487 section 4.8.9";
  const auto value = extensions.take(oid::kCertificatePolicies, Critical::yes, kRule);
  if (!value) {
    findings.error(kRule, "it has no certificate policy");
    return;
  }
  const auto list = asn1::decode<CERTIFICATEPOLICIES>(*value, ASN1_ITEM_rptr(CERTIFICATEPOLICIES), "the policy");
  const auto policies = asn1::elements<POLICYINFO>(list.get());
  if (!findings.require(policies.size() == 1 && asn1::to_string(policies[0]->policyid) == oid::kRpkiPolicy, kRule,
                        "its one policy must be that of the RPKI")) {
    return;
  }
  const auto qualifiers = asn1::elements<POLICYQUALINFO>(policies[0]->qualifiers);
  findings.require(
      qualifiers.empty() || (qualifiers.size() == 1 && asn1::to_string(qualifiers[0]->pqualid) == oid::kCpsQualifier),
      "RFC 7318 section 2", "the policy has a qualifier other than one CPS pointer");
}

void take_issuer_pointers(Certificate& certificate, x509::Extensions& extensions, Findings& findings) {
  constexpr std::string_view kCrlRule = "RFC 6487 section 4.8.6";
  constexpr std::string_view kIssuerRule = "RFC 6487 section 4.8.7";
  const auto crl = extensions.take(oid::kCrlDistributionPoints, Critical::no, kCrlRule);
  const auto issuer = extensions.take(oid::kAuthorityInfoAccess, Critical::no, kIssuerRule);
  if (certificate.role == CertificateRole::trust_anchor) {
    findings.require(!crl, kCrlRule, "a self-signed certificate has a CRL distribution point");
    findings.require(!issuer, kIssuerRule, "a self-signed certificate has authority information access");
  } else {
    findings.require(certificate.authority_key.has_value(), "RFC 6487 section 4.8.3",
                     "it has no authority key identifier");
    findings.require(crl || certificate.authority_key == certificate.key.id(), kCrlRule,
                     "it has no CRL distribution point");
    findings.require(issuer.has_value(), kIssuerRule, "it has no authority information access");
  }
  if (crl) certificate.crl = decode_crl_pointer(*crl, findings);
  if (issuer) certificate.issuer_certificate = decode_issuer_pointer(*issuer, findings);
}

void take_subject_pointers(Certificate& certificate, x509::Extensions& extensions, Findings& findings) {
  constexpr std::string_view kRule = "RFC 6487 section 4.8.8";
  const auto value = extensions.take(oid::kSubjectInfoAccess, Critical::no, kRule);
  if (!value) {
    // Whether an EE certificate needs one depends on the object around it.
    findings.require(!certificate.is_ca(), kRule, "it has no subject information access");
  } else if (certificate.is_ca()) {
    certificate.publication_point = decode_publication_point(*value, findings);
  } else if (findings.require(certificate.role != CertificateRole::router, "RFC 8209 section 3.1.3.3",
                              "a router certificate has subject information access")) {
    certificate.object = decode_object_pointer(*value, findings);
  }
}

void take_resources(Certificate& certificate, x509::Extensions& extensions, Findings& findings) {
  const auto addresses = extensions.take(oid::kAddressBlocks, Critical::yes, "RFC 6487 section 4.8.10");
  const auto as_numbers = extensions.take(oid::kAsIdentifiers, Critical::yes, "RFC 6487 section 4.8.11");
  const ResourceClaim& claim = certificate.resources = decode_resources(addresses, as_numbers, findings);
  if (certificate.role == CertificateRole::trust_anchor) {
    findings.require(claim.inherited.none(), "RFC 8630 section 2.3", "a trust anchor inherits resources");
  } else if (certificate.role == CertificateRole::router) {
    findings.require(!addresses && claim.inherited.none(), "RFC 8209 section 3.1.3.5",
                     "a router certificate must list AS numbers, and no addresses");
  }
}

void check_fields(const Certificate& certificate, const CertificateBody& body, Findings& findings) {
  findings.require(asn1::to_unsigned(body.version) == 2, "RFC 6487 section 4.1", "it is not X.509 version 3");
  findings.require(body.issuer_id == nullptr && body.subject_id == nullptr, "RFC 6487 section 4",
                   "it has a unique identifier");
  findings.require(
      !asn1::is_negative(body.serial) && !certificate.serial.is_zero() && certificate.serial.fits_20_octets(),
      "RFC 6487 section 4.2", "the serial number is not positive, or is longer than 20 octets");
  findings.require(certificate.issuer.follows_profile(), "RFC 6487 section 4.4",
                   "the issuer is not one commonName and at most one serialNumber, as PrintableString");
  findings.require(certificate.subject.follows_profile(certificate.role == CertificateRole::router),
                   "RFC 6487 section 4.5",
                   "the subject is not one commonName and at most one serialNumber, as PrintableString");
  findings.require(certificate.validity.start <= certificate.validity.end, "RFC 6487 section 4.6",
                   "its validity ends before it starts");
}

}  // namespace

Signed<Certificate> decode_certificate(ByteView bytes, Findings& findings) {
  x509::Wrapper wrapper = x509::unwrap(bytes, "the certificate", findings);
  const auto body =
      asn1::decode<CertificateBody>(wrapper.signature.message, ASN1_ITEM_rptr(CertificateBody), "the certificate");
  findings.require(asn1::was_der(body, wrapper.signature.message), "RFC 5280 section 4.1", "it is not in DER");
  x509::check_algorithms(wrapper, body->algorithm, findings);

  x509::Extensions extensions{body->extensions, findings};
  Certificate certificate{.serial = Serial{asn1::view(body->serial)},
                          .issuer = x509::read_name(body->issuer),
                          .subject = x509::read_name(body->subject),
                          .validity = {x509::read_time(body->validity->notBefore, findings),
                                       x509::read_time(body->validity->notAfter, findings)},
                          .key = PublicKey::from_der(asn1::sequence_bytes(body->key)),
                          .authority_key = extensions.take_authority_key()};
  certificate.role = take_role(certificate, extensions, findings);
  check_fields(certificate, *body, findings);
  check_key(certificate, extensions, findings);
  take_issuer_pointers(certificate, extensions, findings);
  take_subject_pointers(certificate, extensions, findings);
  check_policy(extensions, findings);
  take_resources(certificate, extensions, findings);
  extensions.reject_others("RFC 6487 section 4.8");
  return {std::move(certificate), std::move(wrapper.signature)};
}

}  // namespace press
