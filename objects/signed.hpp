#pragma once

#include "keys/verifier.hpp"
#include "support/time.hpp"

namespace press {

// Certificates, CRLs and requests share these types for validity periods and signatures.

/// A span of time with both ends included.
struct Validity {
  Time start;
  Time end;

  [[nodiscard]] bool contains(Time time) const { return start <= time && time <= end; }
  bool operator==(const Validity&) const = default;
};

struct Signature {
  Bytes message;
  Bytes value;

  [[nodiscard]] bool made_by(const Verifier& key) const { return key.verify(message, value); }
};

/// A decoded certificate, CRL or request, with the means to check who signed it.
template <class Content>
struct Signed {
  Content content;
  Signature signature;
};

}  // namespace press
