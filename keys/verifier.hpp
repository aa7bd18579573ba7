#pragma once

#include <memory>

#include "keys/public_key.hpp"

namespace Botan {
class Public_Key;  // NOLINT(readability-identifier-naming)
}

namespace press {

/// Checks SHA-256 signatures (RSA PKCS#1 v1.5, or ECDSA on P-256) with Botan, because OpenSSL made ours.
/// Setting one up costs more than a check, so keep it for all that one issuer signed. Safe to share between threads.
class Verifier {
 public:
  explicit Verifier(const PublicKey& key);

  /// False also if the key is of another kind, or unusable.
  [[nodiscard]] bool verify(ByteView message, ByteView signature) const;

 private:
  PublicKey::Kind kind_;
  std::shared_ptr<const Botan::Public_Key> key_;
};

}  // namespace press
