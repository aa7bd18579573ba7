#pragma once

#include "keys/signer.hpp"
#include "objects/findings.hpp"
#include "objects/name.hpp"
#include "objects/numbers.hpp"
#include "objects/signed.hpp"

namespace press {

struct CrlEntry {
  Serial serial;
  Time revoked_at;

  bool operator==(const CrlEntry&) const = default;
};

/// A CRL lists the certificates that one CA key has revoked (RFC 6487 section 5).
struct Crl {
  Name issuer;
  KeyId authority_key;
  ListNumber number;
  /// The validity runs from thisUpdate to nextUpdate.
  Validity validity;
  /// The entries are in order of serial number.
  std::vector<CrlEntry> entries;

  [[nodiscard]] bool revokes(const Serial& serial) const;
  bool operator==(const Crl&) const = default;
};

[[nodiscard]] Bytes encode_crl(const Crl& crl, const Signer& issuer);
[[nodiscard]] Signed<Crl> decode_crl(ByteView bytes, Findings& findings);

}  // namespace press
