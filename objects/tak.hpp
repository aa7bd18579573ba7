#pragma once

#include "objects/certificate.hpp"
#include "objects/tal.hpp"

namespace press {

/// A trust anchor key object announces an anchor's keys (RFC 9691 section 2.2). Each key in it says all that a TAL
/// does.
struct Tak {
  Tal current;
  std::optional<Tal> predecessor;
  std::optional<Tal> successor;

  /// A TAK lists no resources, since its certificate inherits them all.
  [[nodiscard]] static ResourceSet resources() { return {}; }
  bool operator==(const Tak&) const = default;
};

[[nodiscard]] Bytes encode_content(const Tak& tak);
[[nodiscard]] Tak decode_tak(ByteView content, const Certificate& certificate, Findings& findings);

}  // namespace press
