#include "keys/public_key.hpp"

#include <openssl/asn1t.h>
#include <openssl/x509.h>

#include "support/asn1.hpp"

namespace press {
namespace {

using namespace std::string_view_literals;

// OpenSSL's own X509_PUBKEY also loads the key, which costs more than checking a signature with it.
struct KeyInfo {
  X509_ALGOR* algorithm;
  ASN1_BIT_STRING* bits;
};

// clang-format off
ASN1_SEQUENCE(KeyInfo) = {
    ASN1_SIMPLE(KeyInfo, algorithm, X509_ALGOR),
    ASN1_SIMPLE(KeyInfo, bits, ASN1_BIT_STRING),
} static_ASN1_SEQUENCE_END(KeyInfo)

// DER allows each of the two kinds of key exactly one encoding, so they are recognised by the bytes around the number.
constexpr auto kRsaHead = "\x30\x82\x01\x22\x30\x0d\x06\x09\x2a\x86\x48\x86\xf7\x0d\x01\x01\x01\x05\x00"
                          "\x03\x82\x01\x0f\x00\x30\x82\x01\x0a\x02\x82\x01\x01\x00"sv;
constexpr auto kRsaTail = "\x02\x03\x01\x00\x01"sv;
constexpr auto kP256Head = "\x30\x59\x30\x13\x06\x07\x2a\x86\x48\xce\x3d\x02\x01\x06\x08\x2a\x86\x48\xce\x3d\x03\x01\x07"
                           "\x03\x42\x00\x04"sv;
// clang-format on

PublicKey::Kind kind_of(ByteView der) {
  const std::string_view text = as_text(der);
  if (text.starts_with(kRsaHead) && text.ends_with(kRsaTail) && der[kRsaHead.size()] >= 0x80) {
    return PublicKey::Kind::rsa_2048;
  }
  return text.starts_with(kP256Head) ? PublicKey::Kind::ec_p256 : PublicKey::Kind::other;
}

}  // namespace

PublicKey PublicKey::from_der(ByteView der) {
  const auto info = asn1::decode<KeyInfo>(der, ASN1_ITEM_rptr(KeyInfo), "the public key");
  PublicKey key;
  key.der_ = to_bytes(der);
  key.id_ = KeyId{sha1(asn1::view(info->bits))};
  key.kind_ = kind_of(der);
  return key;
}

ByteView PublicKey::rsa_modulus() const {
  if (kind_ != Kind::rsa_2048) return {};
  return ByteView{der_}.first(der_.size() - kRsaTail.size()).subspan(kRsaHead.size());
}

PublicKey PublicKey::from_rsa_modulus(ByteView modulus) {
  return from_der(as_bytes(std::string{kRsaHead}.append(as_text(modulus)).append(kRsaTail)));
}

}  // namespace press
