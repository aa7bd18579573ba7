#pragma once

#include <openssl/types.h>

#include <array>
#include <memory>

#include "support/bytes.hpp"

namespace press {

// This header provides hash functions and random bytes.

using Sha256 = std::array<std::uint8_t, 32>;
using Sha1 = std::array<std::uint8_t, 20>;

[[nodiscard]] Sha256 sha256(ByteView bytes);
[[nodiscard]] Sha1 sha1(ByteView bytes);
/// Returns nothing unless `bytes` has the size of a SHA-256 hash.
[[nodiscard]] std::optional<Sha256> as_sha256(ByteView bytes);

class Sha256Stream {
 public:
  Sha256Stream();
  void update(ByteView bytes);
  [[nodiscard]] Sha256 finish();

 private:
  std::unique_ptr<EVP_MD_CTX, void (*)(EVP_MD_CTX*)> context_;
};

/// Draws from OpenSSL's public generator, which is for serial numbers, salts and names, not for keys.
[[nodiscard]] Bytes random_bytes(std::size_t count);

}  // namespace press
