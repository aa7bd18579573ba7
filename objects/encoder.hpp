#pragma once

#include <variant>

#include "objects/aspa.hpp"
#include "objects/crl.hpp"
#include "objects/manifest.hpp"
#include "objects/roa.hpp"
#include "objects/tak.hpp"

namespace press {

/// We put these kinds of content into signed objects.
using IssuedContent = std::variant<Manifest, Roa, Aspa, Tak>;

/// Turns objects into signed bytes. Tests derive from it to prove that a faulty object never gets out.
/// Safe to share between threads.
class Encoder {
 public:
  virtual ~Encoder() = default;

  [[nodiscard]] virtual Bytes certificate(const Certificate& certificate, const Signer& issuer) const;
  [[nodiscard]] virtual Bytes crl(const Crl& crl, const Signer& issuer) const;
  /// `certificate` is for `key`. Its start is the signing time, which rsync's timestamps follow (RFC 9589 section 2).
  [[nodiscard]] virtual Bytes signed_object(const IssuedContent& content, const Certificate& certificate,
                                            const Signer& issuer, OneTimeKey key) const;
};

}  // namespace press
