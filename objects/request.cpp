#include "objects/request.hpp"

#include <openssl/asn1t.h>

#include "objects/oids.hpp"
#include "objects/x509_parts.hpp"
#include "support/asn1.hpp"
#include "support/der.hpp"

namespace press {
namespace {

struct RequestAttribute {
  ASN1_OBJECT* type;
  OPENSSL_STACK* values;
};

struct RequestBody {
  ASN1_INTEGER* version;
  ASN1_TYPE* subject;
  ASN1_TYPE* key;
  OPENSSL_STACK* attributes;
};

// clang-format off
ASN1_SEQUENCE(RequestAttribute) = {
    ASN1_SIMPLE(RequestAttribute, type, ASN1_OBJECT),
    ASN1_SET_OF(RequestAttribute, values, ASN1_ANY),
} static_ASN1_SEQUENCE_END(RequestAttribute)

ASN1_SEQUENCE(RequestBody) = {
    ASN1_SIMPLE(RequestBody, version, ASN1_INTEGER),
    ASN1_SIMPLE(RequestBody, subject, ASN1_ANY),
    ASN1_SIMPLE(RequestBody, key, ASN1_ANY),
    ASN1_IMP_SET_OF_OPT(RequestBody, attributes, RequestAttribute, 0),
} static_ASN1_SEQUENCE_END(RequestBody)

constexpr std::string_view kRule = "RFC 6487 section 6.1.1";
// clang-format on

void read_extensions(const RequestBody& body, Request& request, Findings& findings) {
  for (const auto* attribute : asn1::elements<RequestAttribute>(body.attributes)) {
    const auto values = asn1::elements<ASN1_TYPE>(attribute->values);
    if (!findings.require(asn1::to_string(attribute->type) == oid::kExtensionRequest && values.size() == 1, kRule,
                          "it has an attribute other than extensionRequest")) {
      continue;
    }
    const auto list = asn1::decode<OPENSSL_STACK>(asn1::sequence_bytes(values[0]), ASN1_ITEM_rptr(X509_EXTENSIONS),
                                                  "the requested extensions");
    x509::Extensions extensions{list.get(), findings};
    if (const auto access = extensions.take(oid::kSubjectInfoAccess, x509::Critical::no, "RFC 6487 section 6.3")) {
      request.publication_point = decode_publication_point(*access, findings);
    }
  }
}

}  // namespace

Bytes encode_request(const PublicationPoint& point, const Signer& key) {
  using x509::Critical;
  const Bytes extensions =
      der::sequence({x509::extension(oid::kBasicConstraints, Critical::yes, der::sequence({der::true_value()})),
                     x509::extension(oid::kKeyUsage, Critical::yes, der::bits(Bytes{0x06}, 1)),
                     x509::extension(oid::kSubjectInfoAccess, Critical::no, encode_publication_point(point))});
  const Bytes attribute = der::sequence({der::oid(oid::kExtensionRequest), der::set_of({extensions})});
  // The subject may be left empty, but Krill refuses an empty name.
  return x509::sign(der::sequence({der::integer(0), Name::for_key(key.public_key().id()).der(), key.public_key().der(),
                                   der::tagged(0, attribute)}),
                    key);
}

Request decode_request(ByteView bytes, Findings& findings) {
  const x509::Wrapper wrapper = x509::unwrap(bytes, "the request", findings);
  const auto body = asn1::decode<RequestBody>(wrapper.signature.message, ASN1_ITEM_rptr(RequestBody), "the request");
  Request request{.subject = x509::read_name(body->subject),
                  .key = PublicKey::from_der(asn1::sequence_bytes(body->key))};
  findings.require(asn1::to_unsigned(body->version) == 0, kRule, "its version is not 0");

  const bool for_router = request.key.kind() == PublicKey::Kind::ec_p256;
  if (findings.require(request.key.kind() != PublicKey::Kind::other, "RFC 7935 section 3, RFC 8608 section 3.1",
                       "the key is neither RSA-2048 nor ECDSA P-256") &&
      findings.require(wrapper.algorithm == (for_router ? oid::kEcdsaWithSha256 : oid::kSha256WithRsa),
                       "RFC 7935 section 2, RFC 8608 section 2", "it is not signed with SHA-256")) {
    findings.require(wrapper.signature.made_by(Verifier{request.key}), "RFC 2986 section 3",
                     "it was not signed by its own key");
  }
  // What a router asks for is disregarded (RFC 8209 section 3.2).
  if (!for_router) read_extensions(*body, request, findings);
  return request;
}

}  // namespace press
