#include "objects/business_certificate.hpp"

#include "objects/numbers.hpp"
#include "objects/oids.hpp"
#include "objects/x509_parts.hpp"
#include "support/der.hpp"

namespace press {

Bytes encode_business_certificate(const PublicKey& subject, const Validity& validity, const Name& issuer_name,
                                  const Signer& issuer) {
  const bool is_ca = subject == issuer.public_key();
  const Bytes extensions = der::sequence({
      x509::extension(oid::kBasicConstraints, x509::Critical::yes,
                      is_ca ? der::sequence({der::true_value()}) : Bytes{}),
      x509::extension(oid::kSubjectKeyId, x509::Critical::no, der::octets(subject.id().bytes())),
      x509::authority_key_extension(issuer.public_key().id()),
      x509::extension(oid::kKeyUsage, x509::Critical::yes,
                      is_ca ? der::bits(Bytes{0x06}, 1) : der::bits(Bytes{0x80}, 7)),
  });
  const Bytes body = der::sequence({
      der::tagged(0, der::integer(2)),
      der::integer(random_serial().magnitude()),
      x509::signature_algorithm(),
      issuer_name.der(),
      der::sequence({der::time(validity.start), der::time(validity.end)}),
      Name::for_key(subject.id()).der(),
      subject.der(),
      der::tagged(3, extensions),
  });
  return x509::sign(body, issuer);
}

}  // namespace press
