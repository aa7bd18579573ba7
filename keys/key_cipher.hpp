#pragma once

#include "keys/secret.hpp"

namespace press {

/// These parameters say how a passphrase becomes a key. The defaults are the second recommended option of RFC 9106
/// section 4.
struct Argon2Parameters {
  Bytes salt;
  std::size_t memory_kib = 65536;
  std::size_t passes = 3;
  std::size_t lanes = 4;
};

/// Encrypts keys at rest: Argon2id, then AES-256-GCM, both by Botan.
class KeyCipher {
 public:
  KeyCipher(const Secret& passphrase, const Argon2Parameters& parameters);

  /// Returns a random nonce, the ciphertext and the tag. `label` is authenticated, so that rows cannot be swapped.
  [[nodiscard]] Bytes seal(ByteView plain, ByteView label) const;
  /// Returns nothing if the passphrase or label is wrong, or the bytes were altered.
  [[nodiscard]] std::optional<Secret> open(ByteView sealed, ByteView label) const;

 private:
  Secret key_;
};

}  // namespace press
