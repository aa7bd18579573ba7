#include "objects/tak.hpp"

#include <openssl/asn1t.h>

#include "support/asn1.hpp"
#include "support/der.hpp"

namespace press {
namespace {

struct TakKey {
  OPENSSL_STACK* comments;
  OPENSSL_STACK* uris;
  ASN1_TYPE* key;
};

struct TakBody {
  ASN1_INTEGER* version;
  TakKey* current;
  TakKey* predecessor;
  TakKey* successor;
};

// clang-format off
ASN1_SEQUENCE(TakKey) = {
    ASN1_SEQUENCE_OF(TakKey, comments, ASN1_UTF8STRING),
    ASN1_SEQUENCE_OF(TakKey, uris, ASN1_IA5STRING),
    ASN1_SIMPLE(TakKey, key, ASN1_ANY),
} static_ASN1_SEQUENCE_END(TakKey)

ASN1_SEQUENCE(TakBody) = {
    ASN1_OPT(TakBody, version, ASN1_INTEGER),
    ASN1_SIMPLE(TakBody, current, TakKey),
    ASN1_EXP_OPT(TakBody, predecessor, TakKey, 0),
    ASN1_EXP_OPT(TakBody, successor, TakKey, 1),
} static_ASN1_SEQUENCE_END(TakBody)

constexpr std::string_view kContentRule = "RFC 9691 section 2.2";
constexpr std::string_view kValidationRule = "RFC 9691 section 2.3";
// clang-format on

Tal read_key(const TakKey& fields, Findings& findings) {
  Tal tal{.key = PublicKey::from_der(asn1::sequence_bytes(fields.key))};
  for (const auto* comment : asn1::elements<ASN1_STRING>(fields.comments))
    tal.comments.emplace_back(as_text(asn1::view(comment)));
  for (const auto* uri : asn1::elements<ASN1_STRING>(fields.uris))
    tal.uris.push_back(parse_anchor_uri(as_text(asn1::view(uri))));
  findings.require(!tal.uris.empty(), kContentRule, "a key has no certificate URI");
  return tal;
}

Bytes encode_strings(der::Tag tag, const std::vector<std::string>& strings) {
  std::vector<Bytes> encoded;
  encoded.reserve(strings.size());
  for (const std::string& text : strings) encoded.push_back(der::value(tag, as_bytes(text)));
  return der::sequence_of(encoded);
}

Bytes encode_tak_key(const Tal& tal) {
  return der::sequence({encode_strings(der::Tag::utf8_string, tal.comments),
                        encode_strings(der::Tag::ia5_string, tal.uris), tal.key.der()});
}

}  // namespace

Bytes encode_content(const Tak& tak) {
  return der::sequence({encode_tak_key(tak.current),
                        tak.predecessor ? der::tagged(0, encode_tak_key(*tak.predecessor)) : Bytes{},
                        tak.successor ? der::tagged(1, encode_tak_key(*tak.successor)) : Bytes{}});
}

Tak decode_tak(ByteView content, const Certificate& certificate, Findings& findings) {
  const auto body = asn1::decode<TakBody>(content, ASN1_ITEM_rptr(TakBody), "the TAK's content");
  findings.require(asn1::was_der(body, content), kContentRule, "the content is not in DER");
  findings.require(body->version == nullptr, kContentRule, "the version must be 0, which DER leaves out");
  Tak tak{.current = read_key(*body->current, findings)};
  if (body->predecessor != nullptr) tak.predecessor = read_key(*body->predecessor, findings);
  if (body->successor != nullptr) tak.successor = read_key(*body->successor, findings);
  findings.require(certificate.authority_key == tak.current.key.id(), kValidationRule,
                   "its current key did not issue it");
  findings.require(certificate.resources.only_inherits(), kValidationRule,
                   "its certificate lists resources instead of inheriting them");
  return tak;
}

}  // namespace press
