#include "objects/cms.hpp"

#include <fmt/core.h>
#include <openssl/asn1t.h>

#include <map>

#include "objects/oids.hpp"
#include "objects/unchecked_cms.hpp"
#include "objects/x509_parts.hpp"
#include "support/asn1.hpp"
#include "support/der.hpp"
#include "support/error.hpp"

namespace press {
namespace {

// OpenSSL's CMS types hide the versions and counts that RFC 6488 section 3 has a relying party check.
struct CmsAttribute {
  ASN1_OBJECT* type;
  OPENSSL_STACK* values;
};

struct SignerInfo {
  ASN1_INTEGER* version;
  ASN1_OCTET_STRING* key_id;
  X509_ALGOR* digest_algorithm;
  OPENSSL_STACK* signed_attributes;
  X509_ALGOR* signature_algorithm;
  ASN1_OCTET_STRING* signature;
  OPENSSL_STACK* unsigned_attributes;
};

struct Encapsulated {
  ASN1_OBJECT* type;
  ASN1_OCTET_STRING* content;
};

struct SignedData {
  ASN1_INTEGER* version;
  OPENSSL_STACK* digest_algorithms;
  Encapsulated* encapsulated;
  OPENSSL_STACK* certificates;
  OPENSSL_STACK* crls;
  OPENSSL_STACK* signers;
};

struct ContentInfo {
  ASN1_OBJECT* type;
  SignedData* data;
};

// clang-format off
ASN1_SEQUENCE(CmsAttribute) = {
    ASN1_SIMPLE(CmsAttribute, type, ASN1_OBJECT),
    ASN1_SET_OF(CmsAttribute, values, ASN1_ANY),
} static_ASN1_SEQUENCE_END(CmsAttribute)

// What is signed: the attributes as they came, under the tag of a SET (RFC 5652 section 5.4).
ASN1_ITEM_TEMPLATE(SignedAttributes) =
    ASN1_EX_TEMPLATE_TYPE(ASN1_TFLG_SEQUENCE_OF | ASN1_TFLG_IMPTAG | ASN1_TFLG_UNIVERSAL, V_ASN1_SET, all, CmsAttribute)
static_ASN1_ITEM_TEMPLATE_END(SignedAttributes)

ASN1_SEQUENCE(SignerInfo) = {
    ASN1_SIMPLE(SignerInfo, version, ASN1_INTEGER),
    ASN1_IMP(SignerInfo, key_id, ASN1_OCTET_STRING, 0),
    ASN1_SIMPLE(SignerInfo, digest_algorithm, X509_ALGOR),
    ASN1_IMP_SET_OF_OPT(SignerInfo, signed_attributes, CmsAttribute, 0),
    ASN1_SIMPLE(SignerInfo, signature_algorithm, X509_ALGOR),
    ASN1_SIMPLE(SignerInfo, signature, ASN1_OCTET_STRING),
    ASN1_IMP_SET_OF_OPT(SignerInfo, unsigned_attributes, CmsAttribute, 1),
} static_ASN1_SEQUENCE_END(SignerInfo)

ASN1_SEQUENCE(Encapsulated) = {
    ASN1_SIMPLE(Encapsulated, type, ASN1_OBJECT),
    ASN1_EXP(Encapsulated, content, ASN1_OCTET_STRING, 0),
} static_ASN1_SEQUENCE_END(Encapsulated)

ASN1_SEQUENCE(SignedData) = {
    ASN1_SIMPLE(SignedData, version, ASN1_INTEGER),
    ASN1_SET_OF(SignedData, digest_algorithms, X509_ALGOR),
    ASN1_SIMPLE(SignedData, encapsulated, Encapsulated),
    ASN1_IMP_SET_OF_OPT(SignedData, certificates, ASN1_ANY, 0),
    ASN1_IMP_SET_OF_OPT(SignedData, crls, ASN1_ANY, 1),
    ASN1_SET_OF(SignedData, signers, SignerInfo),
} static_ASN1_SEQUENCE_END(SignedData)

ASN1_SEQUENCE(ContentInfo) = {
    ASN1_SIMPLE(ContentInfo, type, ASN1_OBJECT),
    ASN1_EXP(ContentInfo, data, SignedData, 0),
} static_ASN1_SEQUENCE_END(ContentInfo)

constexpr std::string_view kAttributeRule = "RFC 6488 section 2.1.6.4";
// clang-format on

Bytes attribute(std::string_view type, Bytes value) {
  return der::sequence({der::oid(type), der::set_of({std::move(value)})});
}

void read_attributes(const SignerInfo& signer, CmsEnvelope& envelope, Findings& findings) {
  std::map<std::string, const ASN1_TYPE*, std::less<>> values;
  for (const auto* item : asn1::elements<CmsAttribute>(signer.signed_attributes)) {
    const std::string type = asn1::to_string(item->type);
    const auto given = asn1::elements<ASN1_TYPE>(item->values);
    findings.require(given.size() == 1 && values.emplace(type, given[0]).second, kAttributeRule,
                     "a signed attribute is repeated, or has other than one value");
    if (type != oid::kContentType && type != oid::kMessageDigest && type != oid::kSigningTime) {
      findings.error("RFC 9589 section 4", fmt::format("the signed attribute {} is not allowed", type));
    }
  }
  const auto is = [&](std::string_view type, ByteView expected) {
    const auto found = values.find(type);
    return found != values.end() && same_bytes(asn1::encode(found->second, ASN1_ITEM_rptr(ASN1_ANY)), expected);
  };
  const auto type = values.find(oid::kContentType);
  findings.require(type != values.end() && type->second->type == V_ASN1_OBJECT &&
                       asn1::to_string(type->second->value.object) == envelope.content_type,
                   "RFC 6488 section 2.1.6.4.1", "the content-type attribute is missing or names another type");
  findings.require(is(oid::kMessageDigest, der::octets(sha256(envelope.content))), "RFC 6488 section 2.1.6.4.2",
                   "the message-digest attribute is missing or does not match the content");

  const auto time = values.find(oid::kSigningTime);
  findings.expect(time != values.end(), "RFC 9589 section 4", "it has no signing-time");
  if (time != values.end() &&
      findings.require(time->second->type == V_ASN1_UTCTIME || time->second->type == V_ASN1_GENERALIZEDTIME,
                       "RFC 5652 section 11.3", "the signing-time is not a time")) {
    envelope.signing_time = asn1::to_time(time->second->value.utctime);
  }
}

void check_signer(const SignerInfo& signer, CmsEnvelope& envelope, Findings& findings, CheckedBy library) {
  const PublicKey& key = envelope.certificate.content.key;
  findings.require(asn1::to_unsigned(signer.version) == 3, "RFC 6488 section 2.1.6.1", "the signer's version is not 3");
  findings.require(same_bytes(asn1::view(signer.key_id), key.id().bytes()), "RFC 6488 section 2.1.6.2",
                   "the signer is not the key of its certificate");
  findings.require(x509::is_algorithm(signer.digest_algorithm, oid::kSha256), "RFC 6488 section 2.1.6.3",
                   "the signer's digest algorithm is not SHA-256");
  read_attributes(signer, envelope, findings);
  envelope.form.signature_algorithm = OBJ_nid2ln(OBJ_obj2nid(signer.signature_algorithm->algorithm));
  findings.require(x509::is_algorithm(signer.signature_algorithm, oid::kRsa) ||
                       x509::is_algorithm(signer.signature_algorithm, oid::kSha256WithRsa),
                   "RFC 7935 section 2", "the signer's algorithm is not RSA");
  const Bytes message = asn1::encode(signer.signed_attributes, ASN1_ITEM_rptr(SignedAttributes));
  findings.require(Verifier{key, library}.verify(message, asn1::view(signer.signature)), "RFC 6488 section 3",
                   "the signature over its content is wrong");
  findings.require(signer.unsigned_attributes == nullptr, "RFC 6488 section 2.1.6.7", "it has unsigned attributes");
}

CmsEnvelope open_envelope(const SignedData& data, Findings& findings) {
  const auto certificates = asn1::elements<ASN1_TYPE>(data.certificates);
  if (certificates.size() != 1) reject_input("it does not hold exactly one certificate (RFC 6488 section 2.1.4)");
  return {.content_type = asn1::to_string(data.encapsulated->type),
          .content = to_bytes(asn1::view(data.encapsulated->content)),
          .certificate = decode_certificate(asn1::sequence_bytes(certificates[0]), findings)};
}

}  // namespace

Bytes encode_cms(std::string_view content_type, ByteView content, ByteView certificate, Time signing_time,
                 OneTimeKey key, ByteView crl) {
  const Bytes digest_algorithm = der::sequence({der::oid(oid::kSha256)});
  const Bytes key_id = der::tagged_primitive(0, key.public_key().id().bytes());
  Bytes attributes = der::set_of({attribute(oid::kContentType, der::oid(content_type)),
                                  attribute(oid::kSigningTime, der::time(signing_time)),
                                  attribute(oid::kMessageDigest, der::octets(sha256(content)))});
  const Bytes signature = std::move(key).sign(attributes);
  // The attributes are signed as a SET, and sent under [0] (RFC 5652 section 5.4).
  attributes.front() = der::tagged(0, {}).front();
  const Bytes signer = der::sequence({der::integer(3), key_id, digest_algorithm, attributes,
                                      der::sequence({der::oid(oid::kRsa), der::null()}), der::octets(signature)});
  const Bytes data =
      der::sequence({der::integer(3), der::set_of({digest_algorithm}),
                     der::sequence({der::oid(content_type), der::tagged(0, der::octets(content))}),
                     der::tagged(0, certificate), crl.empty() ? Bytes{} : der::tagged(1, crl), der::set_of({signer})});
  return der::sequence({der::oid(oid::kSignedData), der::tagged(0, data)});
}

CmsEnvelope decode_cms(ByteView bytes, Findings& findings, CheckedBy library) {
  const auto info = asn1::decode<ContentInfo>(bytes, ASN1_ITEM_rptr(ContentInfo), "the signed object");
  const SignedData& data = *info->data;
  CmsEnvelope envelope = open_envelope(data, findings);
  envelope.form.is_der = asn1::was_der(info, bytes);
  findings.expect(envelope.form.is_der, "RFC 6488 section 2", "its wrapper is BER, not DER");
  findings.require(asn1::to_string(info->type) == oid::kSignedData, "RFC 6488 section 2", "it is not CMS signed-data");
  findings.require(asn1::to_unsigned(data.version) == 3, "RFC 6488 section 2.1.1", "the CMS version is not 3");
  const auto digests = asn1::elements<X509_ALGOR>(data.digest_algorithms);
  findings.require(digests.size() == 1 && x509::is_algorithm(digests[0], oid::kSha256), "RFC 6488 section 2.1.2",
                   "its one digest algorithm must be SHA-256");
  findings.require(envelope.certificate.content.role == CertificateRole::end_entity, "RFC 6488 section 2.1.4",
                   "its certificate is not a plain EE certificate");
  findings.require(data.crls == nullptr, "RFC 6488 section 2.1.5", "it holds a CRL");
  const auto signers = asn1::elements<SignerInfo>(data.signers);
  if (findings.require(signers.size() == 1, "RFC 6488 section 2.1.6", "it does not have exactly one signer")) {
    check_signer(*signers[0], envelope, findings, library);
  }
  return envelope;
}

CmsEnvelope read_cms_unchecked(ByteView bytes) {
  Findings ignored;
  return open_envelope(*asn1::decode<ContentInfo>(bytes, ASN1_ITEM_rptr(ContentInfo), "the signed object")->data,
                       ignored);
}

Time peek_signing_time(ByteView bytes) {
  const auto info = asn1::decode<ContentInfo>(bytes, ASN1_ITEM_rptr(ContentInfo), "the signed object");
  Findings ignored;
  CmsEnvelope envelope;
  for (const auto* signer : asn1::elements<SignerInfo>(info->data->signers))
    read_attributes(*signer, envelope, ignored);
  return envelope.signing_time ? *envelope.signing_time : decode_cms(bytes, ignored).certificate.content.validity.start;
}

}  // namespace press
