#pragma once

#include "keys/signer.hpp"
#include "objects/access_extensions.hpp"
#include "objects/name.hpp"
#include "objects/signed.hpp"

namespace press {

/// A Request is a PKCS#10 certificate request (RFC 6487 section 6.1, RFC 8209 section 3.2).
struct Request {
  Name subject;
  PublicKey key;
  /// The publication point is present if a CA certificate is asked for.
  std::optional<PublicationPoint> publication_point;
};

/// Encodes a CA's request for a certificate for `key` (RFC 6487 section 6.1).
[[nodiscard]] Bytes encode_request(const PublicationPoint& point, const Signer& key);

/// Also checks that the request was signed by its own key.
[[nodiscard]] Request decode_request(ByteView bytes, Findings& findings);

}  // namespace press
