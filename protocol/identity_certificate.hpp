#pragma once

#include "keys/signer.hpp"
#include "objects/name.hpp"
#include "objects/signed.hpp"

namespace press {

/// An identity certificate is the trust anchor of a party's business PKI (RFC 8183 section 3). Ours are self-signed;
/// those of others need not be.
struct IdentityCertificate {
  Bytes der;
  Name subject;
  PublicKey key;
  Validity validity;

  /// Throws an input error unless `der` is a certificate whose key can vouch for messages. Its dates are not judged.
  [[nodiscard]] static IdentityCertificate decode(ByteView der);
  /// The subject's name follows from the key, so a later certificate for the same key vouches for the same messages.
  [[nodiscard]] static IdentityCertificate self_signed(const Signer& key, const Validity& validity);
  bool operator==(const IdentityCertificate&) const = default;
};

}  // namespace press
