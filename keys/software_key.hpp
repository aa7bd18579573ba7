#pragma once

#include <openssl/types.h>

#include "keys/secret.hpp"
#include "keys/signer.hpp"

namespace press {

/// A software key is an RSA-2048 key in this process's memory. OpenSSL wipes it when the last copy goes.
class SoftwareKey final : public Signer {
 public:
  /// Makes a key with OpenSSL's own generator.
  [[nodiscard]] static SoftwareKey generate();
  /// Returns nothing if the two 1024-bit primes are too close or give too small a private exponent (FIPS 186-5 A.1.1).
  [[nodiscard]] static std::optional<SoftwareKey> from_primes(const BIGNUM& p, const BIGNUM& q);
  /// Both conversions use the PKCS#1 RSAPrivateKey format.
  [[nodiscard]] static SoftwareKey from_der(const Secret& der);
  [[nodiscard]] Secret to_der() const;

  [[nodiscard]] const PublicKey& public_key() const override { return public_key_; }
  [[nodiscard]] Bytes sign(ByteView message) const override;

 private:
  /// Takes ownership of `key`.
  explicit SoftwareKey(EVP_PKEY* key);

  std::shared_ptr<EVP_PKEY> key_;
  PublicKey public_key_;
};

}  // namespace press
