#include "protocol/signed_message.hpp"

#include <fmt/core.h>
#include <openssl/cms.h>
#include <openssl/x509v3.h>

#include "objects/business_certificate.hpp"
#include "objects/cms.hpp"
#include "objects/crl.hpp"
#include "objects/oids.hpp"
#include "protocol/business_pki.hpp"
#include "support/asn1.hpp"
#include "support/der.hpp"
#include "support/error.hpp"
#include "support/openssl.hpp"

namespace press {
namespace {

/// The lifetime extends before and after the signing time, so that it also covers a peer's clock being wrong.
constexpr std::chrono::hours kMessageLifetime{1};
/// A message may carry this many certificates, and as many CRLs. Finding a path tries every pair.
constexpr std::size_t kMostCredentials = 8;

void free_certificates(STACK_OF(X509) * list) { sk_X509_pop_free(list, X509_free); }
void free_crls(STACK_OF(X509_CRL) * list) { sk_X509_CRL_pop_free(list, X509_CRL_free); }

/// Returns null if the attribute is absent.
const ASN1_TYPE* signed_attribute(const CMS_SignerInfo* signer, std::string_view type) {
  const ASN1_TYPE* value = nullptr;
  for (int i = 0; i < CMS_signed_get_attr_count(signer); ++i) {
    X509_ATTRIBUTE* attribute = CMS_signed_get_attr(signer, i);
    if (asn1::to_string(X509_ATTRIBUTE_get0_object(attribute)) != type) continue;
    if (value != nullptr || X509_ATTRIBUTE_count(attribute) != 1) {
      reject_input("a signed attribute is repeated, or has other than one value (RFC 6492 section 3.1.1.6.4)");
    }
    value = X509_ATTRIBUTE_get0_type(attribute, 0);
  }
  return value;
}

Time read_signing_time(const CMS_SignerInfo* signer) {
  constexpr std::uint64_t kEndOfYear9999 = 253'402'300'799;
  std::optional<Time> time;
  if (const ASN1_TYPE* value = signed_attribute(signer, oid::kSigningTime)) {
    if (value->type != V_ASN1_UTCTIME && value->type != V_ASN1_GENERALIZEDTIME)
      reject_input("the message's signing-time is not a time");
    time = asn1::to_time(value->value.utctime);
  }
  if (const ASN1_TYPE* value = signed_attribute(signer, oid::kBinarySigningTime)) {
    const auto seconds = asn1::to_unsigned(value->type == V_ASN1_INTEGER ? value->value.integer : nullptr);
    if (!seconds || *seconds > kEndOfYear9999) reject_input("the message's binary-signing-time is not a time");
    const Time binary = from_unix(static_cast<std::int64_t>(*seconds));
    if (time && *time != binary) reject_input("the message's two signing times differ (RFC 6492 section 3.1.1.6.4)");
    time = binary;
  }
  if (!time) reject_input("the message has no signing time (RFC 6492 section 3.1.1.6.4)");
  return *time;
}

/// Returns the first of the syntax rules of RFC 6492 section 3.1.2 that the signer breaks. Further signed attributes
/// are tolerated, since CMS libraries add their own.
std::optional<std::string_view> fault_in_signer(CMS_SignerInfo* signer, X509* certificate) {
  ASN1_OCTET_STRING* key_id = nullptr;
  CMS_SignerInfo_get0_signer_id(signer, &key_id, nullptr, nullptr);
  if (key_id == nullptr || CMS_SignerInfo_cert_cmp(signer, certificate) != 0)
    return "does not name its signer by the key identifier of its EE certificate";
  if ((X509_get_key_usage(certificate) & KU_DIGITAL_SIGNATURE) == 0) return "has an EE certificate that may not sign";
  if (X509_get_ext_by_NID(certificate, NID_sbgp_ipAddrBlock, -1) >= 0 ||
      X509_get_ext_by_NID(certificate, NID_sbgp_autonomousSysNum, -1) >= 0) {
    return "is signed with a resource certificate";
  }
  X509_ALGOR* digest = nullptr;
  X509_ALGOR* signature = nullptr;
  CMS_SignerInfo_get0_algs(signer, nullptr, nullptr, &digest, &signature);
  const std::string algorithm = asn1::to_string(signature->algorithm);
  if (asn1::to_string(digest->algorithm) != oid::kSha256 ||
      (algorithm != oid::kRsa && algorithm != oid::kSha256WithRsa))
    return "is not signed with RSA and SHA-256";
  const ASN1_TYPE* type = signed_attribute(signer, oid::kContentType);
  if (type == nullptr || type->type != V_ASN1_OBJECT || asn1::to_string(type->value.object) != oid::kXml)
    return "has no content-type attribute that says XML";
  if (CMS_unsigned_get_attr_count(signer) > 0) return "has unsigned attributes";
  return std::nullopt;
}

/// Sorts what the message carries into `credentials`, and checks all that needs no identity.
std::optional<std::string_view> fault_in_message(CMS_ContentInfo* cms, CMS_SignerInfo* signer,
                                                 STACK_OF(X509) * certificates, STACK_OF(X509_CRL) * crls,
                                                 bpki::Credentials& credentials) {
  for (int i = 0; i < sk_X509_num(certificates); ++i) {
    X509* certificate = sk_X509_value(certificates, i);
    if (bpki::is_ca(certificate)) {
      credentials.authorities.push_back(certificate);
    } else if (std::exchange(credentials.signer, certificate) != nullptr) {
      return "has more than one EE certificate";
    }
  }
  for (int i = 0; i < sk_X509_CRL_num(crls); ++i) credentials.crls.push_back(sk_X509_CRL_value(crls, i));
  if (credentials.signer == nullptr) return "has no EE certificate";
  if (credentials.crls.empty()) return "has no CRL";
  if (credentials.authorities.size() > kMostCredentials || credentials.crls.size() > kMostCredentials)
    return "has too many certificates or CRLs";
  if (const auto fault = fault_in_signer(signer, credentials.signer)) return fault;
  if (CMS_verify(cms, nullptr, nullptr, nullptr, nullptr, CMS_NO_SIGNER_CERT_VERIFY | CMS_BINARY) != 1)
    return "has a wrong signature";
  return std::nullopt;
}

}  // namespace

Bytes sign_message(std::string_view xml, const IdentityCertificate& identity, const Signer& identity_key,
                   OneTimeKey key, Time now) {
  if (identity.key != identity_key.public_key()) fail("the identity key does not belong to the identity certificate");
  const Validity validity{now - kMessageLifetime, now + kMessageLifetime};
  const Bytes certificate = encode_business_certificate(key.public_key(), validity, identity.subject, identity_key);
  // The time makes the number rise without any state.
  const Crl crl{.issuer = identity.subject,
                .authority_key = identity.key.id(),
                .number = ListNumber{static_cast<std::uint64_t>(to_unix(now))},
                .validity = validity};
  return encode_cms(oid::kXml, as_bytes(xml), certificate, now, std::move(key), encode_crl(crl, identity_key));
}

struct SignedMessage::Parts {
  std::string xml;
  Time signing_time;
  Handle<STACK_OF(X509), free_certificates> certificates;
  Handle<STACK_OF(X509_CRL), free_crls> crls;
  /// The credentials point into the two lists.
  bpki::Credentials credentials;
  /// The fault is found while decoding, because CMS_verify changes its argument, and these parts are shared.
  std::optional<std::string_view> fault;
};

bool SignedMessage::resembles(ByteView bytes) {
  constexpr std::size_t kLongestHead = 96;
  const std::string_view head = as_text(bytes).substr(0, kLongestHead);
  return head.find(as_text(der::oid(oid::kXml))) != std::string_view::npos;
}

SignedMessage SignedMessage::decode(ByteView bytes) {
  const bpki::ErrorQueueGuard guard;
  const auto cms = asn1::decode<CMS_ContentInfo>(bytes, ASN1_ITEM_rptr(CMS_ContentInfo), "the signed message");
  if (OBJ_obj2nid(CMS_get0_type(cms.get())) != NID_pkcs7_signed ||
      asn1::to_string(CMS_get0_eContentType(cms.get())) != oid::kXml || CMS_is_detached(cms.get()) != 0) {
    reject_input("the message is not CMS signed-data around XML (RFC 6492 section 3.1.1)");
  }
  const auto* signers = CMS_get0_SignerInfos(cms.get());
  if (sk_CMS_SignerInfo_num(signers) != 1)
    reject_input("the message does not have exactly one signer (RFC 6492 section 3.1.1.6)");
  CMS_SignerInfo* signer = sk_CMS_SignerInfo_value(signers, 0);

  auto parts = std::make_shared<Parts>();
  parts->xml = as_text(asn1::view(*CMS_get0_content(cms.get())));
  parts->signing_time = read_signing_time(signer);
  parts->certificates.reset(CMS_get1_certs(cms.get()));
  parts->crls.reset(CMS_get1_crls(cms.get()));
  parts->fault = fault_in_message(cms.get(), signer, parts->certificates.get(), parts->crls.get(), parts->credentials);
  return SignedMessage{std::move(parts)};
}

const std::string& SignedMessage::xml() const { return parts_->xml; }

Time SignedMessage::signing_time() const { return parts_->signing_time; }

void SignedMessage::verify_signature() const {
  if (const auto fault = parts_->fault) reject_input(fmt::format("the message {} (RFC 6492 section 3.1.2)", *fault));
}

void SignedMessage::verify(const IdentityCertificate& identity, Time now, StaleCrl stale_crl) const {
  verify_signature();
  bpki::check_path(parts_->credentials, identity, {signing_time(), now, stale_crl == StaleCrl::accept});
  // Once recorded, such a time would make all of the peer's later messages look like replays.
  if (signing_time() > now + bpki::kClockLeeway) {
    reject_input("the message was signed in the future, at " + format_time(signing_time()),
                 "check the clocks on both sides");
  }
}

}  // namespace press
