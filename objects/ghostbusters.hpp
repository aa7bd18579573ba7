#pragma once

#include "objects/certificate.hpp"

namespace press {

/// A Ghostbusters record gives a CA's contact (RFC 6493). It is historic: we read it, and never issue one.
struct Ghostbusters {
  std::string vcard;

  bool operator==(const Ghostbusters&) const = default;
};

[[nodiscard]] Ghostbusters decode_ghostbusters(ByteView content, const Certificate& certificate, Findings& findings);

}  // namespace press
