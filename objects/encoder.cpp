#include "objects/encoder.hpp"

#include "objects/cms.hpp"
#include "objects/oids.hpp"
#include "support/overloaded.hpp"

namespace press {

Bytes Encoder::certificate(const Certificate& certificate, const Signer& issuer) const {
  return encode_certificate(certificate, issuer);
}

Bytes Encoder::crl(const Crl& crl, const Signer& issuer) const { return encode_crl(crl, issuer); }

Bytes Encoder::signed_object(const IssuedContent& content, const Certificate& certificate, const Signer& issuer,
                             OneTimeKey key) const {
  const std::string_view type =
      std::visit(Overloaded{[](const Manifest&) { return oid::kManifest; }, [](const Roa&) { return oid::kRoa; },
                            [](const Aspa&) { return oid::kAspa; }, [](const Tak&) { return oid::kTrustAnchorKey; }},
                 content);
  const Bytes encoded = std::visit([](const auto& value) { return encode_content(value); }, content);
  return encode_cms(type, encoded, encode_certificate(certificate, issuer), certificate.validity.start, std::move(key));
}

}  // namespace press
