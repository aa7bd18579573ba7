#pragma once

#include "naming/uri.hpp"
#include "objects/findings.hpp"
#include "support/bytes.hpp"

/// These functions encode and decode the extensions by which certificates point into the repository (RFC 6481
/// section 2).
namespace press {

/// Says where a CA key publishes.
struct PublicationPoint {
  RsyncUri directory;
  RsyncUri manifest;
  std::optional<HttpsUri> notification;

  bool operator==(const PublicationPoint&) const = default;
};

[[nodiscard]] Bytes encode_crl_pointer(const RsyncUri& crl);
[[nodiscard]] Bytes encode_issuer_pointer(const RsyncUri& certificate);
[[nodiscard]] Bytes encode_object_pointer(const RsyncUri& object);
[[nodiscard]] Bytes encode_publication_point(const PublicationPoint& point);

[[nodiscard]] std::optional<RsyncUri> decode_crl_pointer(ByteView value, Findings& findings);
[[nodiscard]] std::optional<RsyncUri> decode_issuer_pointer(ByteView value, Findings& findings);
[[nodiscard]] std::optional<RsyncUri> decode_object_pointer(ByteView value, Findings& findings);
[[nodiscard]] std::optional<PublicationPoint> decode_publication_point(ByteView value, Findings& findings);

}  // namespace press
