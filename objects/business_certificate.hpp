#pragma once

#include "keys/signer.hpp"
#include "objects/name.hpp"
#include "objects/signed.hpp"

namespace press {

/// Encodes a certificate of the business PKI, which holds no resources (RFC 6492 section 3.1.1.4). It is a CA's if
/// `subject` is the issuer's own key, and otherwise an EE certificate.
[[nodiscard]] Bytes encode_business_certificate(const PublicKey& subject, const Validity& validity,
                                                const Name& issuer_name, const Signer& issuer);

}  // namespace press
