#include "objects/x509_parts.hpp"

#include <fmt/core.h>
#include <openssl/asn1t.h>
#include <openssl/x509v3.h>

#include "objects/oids.hpp"
#include "support/asn1.hpp"
#include "support/der.hpp"

namespace press::x509 {
namespace {

struct SignedBody {
  ASN1_TYPE* body;
  X509_ALGOR* algorithm;
  ASN1_BIT_STRING* signature;
};

// clang-format off
ASN1_SEQUENCE(SignedBody) = {
    ASN1_SIMPLE(SignedBody, body, ASN1_ANY),
    ASN1_SIMPLE(SignedBody, algorithm, X509_ALGOR),
    ASN1_SIMPLE(SignedBody, signature, ASN1_BIT_STRING),
} static_ASN1_SEQUENCE_END(SignedBody)

constexpr std::string_view kAuthorityKeyRule = "RFC 6487 section 4.8.3";
// clang-format on

std::string describe(std::string_view type) {
  const int nid = OBJ_txt2nid(std::string{type}.c_str());
  return nid == NID_undef ? std::string{type} : OBJ_nid2sn(nid);
}

}  // namespace

Bytes signature_algorithm() { return der::sequence({der::oid(oid::kSha256WithRsa), der::null()}); }

Bytes sign(ByteView body, const Signer& signer) {
  return der::sequence({body, signature_algorithm(), der::bits(signer.sign(body))});
}

Bytes extension(std::string_view type, Critical critical, ByteView value) {
  if (value.empty()) return {};
  return der::sequence({der::oid(type), critical == Critical::yes ? der::true_value() : Bytes{}, der::octets(value)});
}

Bytes authority_key_extension(const KeyId& key) {
  return extension(oid::kAuthorityKeyId, Critical::no, der::sequence({der::tagged_primitive(0, key.bytes())}));
}

Wrapper unwrap(ByteView bytes, std::string_view what, Findings& findings) {
  const auto parts = asn1::decode<SignedBody>(bytes, ASN1_ITEM_rptr(SignedBody), what);
  findings.require(asn1::was_der(parts, bytes) && asn1::unused_bits(parts->signature) == 0, "RFC 5280 section 4.1",
                   "it is not in DER");
  return {.signature = {to_bytes(asn1::sequence_bytes(parts->body)), to_bytes(asn1::view(parts->signature))},
          .algorithm = asn1::to_string(parts->algorithm->algorithm),
          .algorithm_der = asn1::encode(parts->algorithm, ASN1_ITEM_rptr(X509_ALGOR))};
}

bool is_algorithm(const X509_ALGOR* algorithm, std::string_view type) {
  return asn1::to_string(algorithm->algorithm) == type &&
         (algorithm->parameter == nullptr || algorithm->parameter->type == V_ASN1_NULL);
}

void check_algorithms(const Wrapper& wrapper, const X509_ALGOR* inner, Findings& findings) {
  if (!findings.require(wrapper.algorithm == oid::kSha256WithRsa && is_algorithm(inner, oid::kSha256WithRsa),
                        "RFC 7935 section 2", "the signature algorithm is not sha256WithRSAEncryption")) {
    return;
  }
  findings.expect(
      inner->parameter != nullptr && same_bytes(wrapper.algorithm_der, asn1::encode(inner, ASN1_ITEM_rptr(X509_ALGOR))),
      "RFC 5280 section 4.1.1.2", "the two signature algorithm fields do not both have NULL parameters");
}

Time read_time(const ASN1_TIME* time, Findings& findings) {
  const Time result = asn1::to_time(time);
  findings.require(same_bytes(asn1::encode(time, ASN1_ITEM_rptr(ASN1_TIME)), der::time(result)),
                   "RFC 5280 section 4.1.2.5",
                   "a time is not UTCTime through 2049 or GeneralizedTime from 2050, in whole seconds of UTC");
  return result;
}

Name read_name(const ASN1_TYPE* name) { return Name::from_der(asn1::sequence_bytes(name)); }

Extensions::Extensions(const void* list, Findings& findings) : findings_(findings) {
  const auto* stack = static_cast<const STACK_OF(X509_EXTENSION)*>(list);
  for (int i = 0; i < X509v3_get_ext_count(stack); ++i) {
    X509_EXTENSION* item = X509v3_get_ext(stack, i);
    const std::string type = asn1::to_string(X509_EXTENSION_get_object(item));
    const Entry entry{X509_EXTENSION_get_critical(item) != 0, asn1::view(X509_EXTENSION_get_data(item))};
    if (!entries_.emplace(type, entry).second) {
      findings.error("RFC 5280 section 4.2", fmt::format("the extension {} appears twice", describe(type)));
    }
  }
}

std::optional<ByteView> Extensions::take(std::string_view type, Critical critical, std::string_view rule) {
  const auto found = entries_.find(type);
  if (found == entries_.end()) return std::nullopt;
  const Entry entry = found->second;
  entries_.erase(found);
  if (entry.critical != (critical == Critical::yes)) {
    findings_.error(rule,
                    fmt::format("the extension {} must {}be critical", describe(type), entry.critical ? "not " : ""));
  }
  return entry.value;
}

std::optional<KeyId> Extensions::take_authority_key() {
  const auto value = take(oid::kAuthorityKeyId, Critical::no, kAuthorityKeyRule);
  if (!value) return std::nullopt;
  const auto fields =
      asn1::decode<AUTHORITY_KEYID>(*value, ASN1_ITEM_rptr(AUTHORITY_KEYID), "the authority key identifier");
  const auto key = KeyId::from_bytes(asn1::view(fields->keyid));
  findings_.require(key && fields->issuer == nullptr && fields->serial == nullptr, kAuthorityKeyRule,
                    "the authority key identifier is not a 160-bit key hash alone");
  return key;
}

void Extensions::reject_others(std::string_view rule) {
  for (const auto& [type, entry] : entries_) {
    findings_.error(rule, fmt::format("the extension {} is not allowed here", describe(type)));
  }
}

}  // namespace press::x509
