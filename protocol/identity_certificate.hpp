#pragma once

#include "keys/signer.hpp"
#include "objects/name.hpp"
#include "objects/signed.hpp"

namespace press {

/// The trust anchor of a party's business PKI (RFC 8183 section 3). Ours are self-signed; those of others need not be.
struct IdentityCertificate {
  Bytes der;
  Name subject;
  PublicKey key;
  Validity validity;

  /// Throws an input error unless it is a certificate whose key can vouch for messages. Its dates are not judged.
  [[nodiscard]] static IdentityCertificate decode(ByteView der);
  /// Its name follows from the key, so a later certificate for the same key vouches for the same messages.
  [[nodiscard]] static IdentityCertificate self_signed(const Signer& key, const Validity& validity);
  bool operator==(const IdentityCertificate&) const = default;
};

}  // namespace press
