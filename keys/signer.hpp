#pragma once

#include <memory>

#include "keys/public_key.hpp"

namespace press {

/// A signer signs with a private key, wherever that key is kept. Threads may share it.
class Signer {
 public:
  virtual ~Signer() = default;
  [[nodiscard]] virtual const PublicKey& public_key() const = 0;
  /// Signs with RSA PKCS#1 v1.5 over SHA-256 (RFC 7935 section 2).
  [[nodiscard]] virtual Bytes sign(ByteView message) const = 0;
};

/// A key for one signed object (RFC 6487 section 3). It cannot be exported, and signing destroys it.
class OneTimeKey {
 public:
  explicit OneTimeKey(std::unique_ptr<Signer> signer)
      : signer_(std::move(signer)), public_key_(signer_->public_key()) {}

  [[nodiscard]] const PublicKey& public_key() const { return public_key_; }
  [[nodiscard]] Bytes sign(ByteView message) && {
    const std::unique_ptr<Signer> signer = std::move(signer_);
    return signer->sign(message);
  }

 private:
  std::unique_ptr<Signer> signer_;
  PublicKey public_key_;
};

}  // namespace press
