#pragma once

#include <functional>

#include "keys/public_key.hpp"

namespace press {

/// Names the library whose arithmetic checks an RSA signature.
enum class CheckedBy : std::uint8_t {
  botan,    ///< A second opinion, since OpenSSL made our signatures. All that we publish must pass it first.
  openssl,  ///< Loads a key in a fraction of the time, which counts where nearly every signature has its own.
};

/// Checks SHA-256 signatures: RSA PKCS#1 v1.5, or ECDSA on P-256.
/// Setting one up costs more than a check, so keep it for all that one issuer signed. Safe to share between threads.
class Verifier {
 public:
  explicit Verifier(const PublicKey& key, CheckedBy library = CheckedBy::botan);

  /// Also returns false if the key is of another kind, or unusable.
  [[nodiscard]] bool verify(ByteView message, ByteView signature) const { return check_ && check_(message, signature); }

 private:
  std::function<bool(ByteView message, ByteView signature)> check_;
};

}  // namespace press
