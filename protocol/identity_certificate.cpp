#include "protocol/identity_certificate.hpp"

#include <openssl/x509v3.h>

#include "objects/business_certificate.hpp"
#include "protocol/business_pki.hpp"
#include "support/asn1.hpp"
#include "support/error.hpp"

namespace press {

IdentityCertificate IdentityCertificate::decode(ByteView der) {
  const bpki::ErrorQueueGuard guard;
  const auto certificate = asn1::decode<X509>(der, ASN1_ITEM_rptr(X509), "the identity certificate");
  EVP_PKEY* key = X509_get0_pubkey(certificate.get());
  if (!bpki::is_strong(key)) {
    reject_input("the identity certificate's key is unusable, or weaker than RSA-2048", "ask for a new identity");
  }
  if (!bpki::is_ca(certificate.get())) {
    reject_input("the identity certificate is not a CA's, so it cannot vouch for messages (RFC 8183 section 3)",
                 "ask for the BPKI trust anchor");
  }
  // Nothing rests on this signature, but it shows a slip in copying now, and not at the first exchange.
  if (X509_self_signed(certificate.get(), 0) == 1 && X509_verify(certificate.get(), key) != 1) {
    reject_input("the identity certificate is damaged: its own signature is wrong", "get a fresh copy");
  }
  return {
      .der = to_bytes(der),
      .subject = Name::from_der(asn1::encode(X509_get_subject_name(certificate.get()), ASN1_ITEM_rptr(X509_NAME))),
      .key = PublicKey::from_der(asn1::encode(X509_get_X509_PUBKEY(certificate.get()), ASN1_ITEM_rptr(X509_PUBKEY))),
      .validity = bpki::validity_of(certificate.get())};
}

IdentityCertificate IdentityCertificate::self_signed(const Signer& key, const Validity& validity) {
  return decode(encode_business_certificate(key.public_key(), validity, Name::for_key(key.public_key().id()), key));
}

}  // namespace press
