#include "objects/crl.hpp"

#include <openssl/asn1t.h>

#include <algorithm>

#include "objects/oids.hpp"
#include "objects/x509_parts.hpp"
#include "support/asn1.hpp"
#include "support/der.hpp"

namespace press {
namespace {

struct CrlBody {
  ASN1_INTEGER* version;
  X509_ALGOR* algorithm;
  ASN1_TYPE* issuer;
  ASN1_TIME* this_update;
  ASN1_TIME* next_update;
  OPENSSL_STACK* revoked;
  OPENSSL_STACK* extensions;
};

// clang-format off
ASN1_SEQUENCE(CrlBody) = {
    ASN1_OPT(CrlBody, version, ASN1_INTEGER),
    ASN1_SIMPLE(CrlBody, algorithm, X509_ALGOR),
    ASN1_SIMPLE(CrlBody, issuer, ASN1_ANY),
    ASN1_SIMPLE(CrlBody, this_update, ASN1_TIME),
    ASN1_SIMPLE(CrlBody, next_update, ASN1_TIME),
    ASN1_SEQUENCE_OF_OPT(CrlBody, revoked, X509_REVOKED),
    ASN1_EXP_SEQUENCE_OF_OPT(CrlBody, extensions, X509_EXTENSION, 0),
} static_ASN1_SEQUENCE_END(CrlBody)

constexpr std::string_view kCrlProfile = "RFC 6487 section 5";
constexpr std::string_view kNumberRule = "RFC 9829 section 3.1";
// clang-format on

std::vector<CrlEntry> read_entries(const OPENSSL_STACK* list, Findings& findings) {
  std::vector<CrlEntry> entries;
  for (const auto* entry : asn1::elements<X509_REVOKED>(list)) {
    const ASN1_INTEGER* number = X509_REVOKED_get0_serialNumber(entry);
    Serial serial{asn1::view(number)};
    findings.require(!asn1::is_negative(number) && !serial.is_zero() && serial.fits_20_octets(),
                     "RFC 5280 section 4.1.2.2",
                     "a revoked serial number is not positive, or is longer than 20 octets");
    findings.require(X509_REVOKED_get0_extensions(entry) == nullptr, kCrlProfile, "an entry has extensions");
    entries.push_back({std::move(serial), x509::read_time(X509_REVOKED_get0_revocationDate(entry), findings)});
  }
  findings.expect(list == nullptr || !entries.empty(), "RFC 5280 section 5.1.2.6", "an empty list is written out");
  std::ranges::sort(entries, {}, &CrlEntry::serial);
  return entries;
}

ListNumber take_number(x509::Extensions& extensions, Findings& findings) {
  const auto value = extensions.take(oid::kCrlNumber, x509::Critical::no, kNumberRule);
  if (!value) {
    findings.error(kCrlProfile, "it has no CRL number");
    return {};
  }
  const auto integer = asn1::decode<ASN1_INTEGER>(*value, ASN1_ITEM_rptr(ASN1_INTEGER), "the CRL number");
  ListNumber number{asn1::view(integer.get())};
  findings.require(!asn1::is_negative(integer.get()) && number.fits_20_octets(), kNumberRule,
                   "the CRL number is negative, or longer than 20 octets");
  return number;
}

}  // namespace

bool Crl::revokes(const Serial& serial) const {
  return std::ranges::binary_search(entries, serial, {}, &CrlEntry::serial);
}

Bytes encode_crl(const Crl& crl, const Signer& issuer) {
  std::vector<Bytes> entries;
  entries.reserve(crl.entries.size());
  for (const CrlEntry& entry : crl.entries) {
    entries.push_back(der::sequence({der::integer(entry.serial.magnitude()), der::time(entry.revoked_at)}));
  }
  const Bytes extensions =
      der::sequence({x509::authority_key_extension(crl.authority_key),
                     x509::extension(oid::kCrlNumber, x509::Critical::no, der::integer(crl.number.magnitude()))});
  const Bytes body = der::sequence({der::integer(1), x509::signature_algorithm(), crl.issuer.der(),
                                    der::time(crl.validity.start), der::time(crl.validity.end),
                                    entries.empty() ? Bytes{} : der::sequence_of(entries), der::tagged(0, extensions)});
  return x509::sign(body, issuer);
}

Signed<Crl> decode_crl(ByteView bytes, Findings& findings) {
  x509::Wrapper wrapper = x509::unwrap(bytes, "the CRL", findings);
  const auto body = asn1::decode<CrlBody>(wrapper.signature.message, ASN1_ITEM_rptr(CrlBody), "the CRL");
  findings.require(asn1::was_der(body, wrapper.signature.message), "RFC 5280 section 5.1", "it is not in DER");
  findings.require(asn1::to_unsigned(body->version) == 1, kCrlProfile, "it is not a version 2 CRL");
  x509::check_algorithms(wrapper, body->algorithm, findings);

  x509::Extensions extensions{body->extensions, findings};
  const auto authority_key = extensions.take_authority_key();
  findings.require(authority_key.has_value(), kCrlProfile, "it has no authority key identifier");
  Crl crl{.issuer = x509::read_name(body->issuer),
          .authority_key = authority_key.value_or(KeyId{}),
          .number = take_number(extensions, findings),
          .validity = {x509::read_time(body->this_update, findings), x509::read_time(body->next_update, findings)},
          .entries = read_entries(body->revoked, findings)};
  extensions.reject_others(kCrlProfile);
  findings.require(crl.issuer.follows_profile(), "RFC 6487 section 4.4",
                   "the issuer is not one commonName and at most one serialNumber, as PrintableString");
  findings.require(crl.validity.start < crl.validity.end, "RFC 5280 section 5.1.2.5",
                   "nextUpdate is not after thisUpdate");
  return {std::move(crl), std::move(wrapper.signature)};
}

}  // namespace press
