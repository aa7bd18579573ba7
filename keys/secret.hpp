#pragma once

#include <openssl/crypto.h>

#include "support/bytes.hpp"

namespace press {

/// A secret's bytes are wiped when it is destroyed, and are never copied or moved about in memory.
class Secret {
 public:
  explicit Secret(std::size_t size) : bytes_(size) {}
  explicit Secret(ByteView bytes) : bytes_(bytes.begin(), bytes.end()) {}
  Secret(Secret&&) noexcept = default;
  Secret& operator=(Secret&& other) noexcept {
    bytes_.swap(other.bytes_);
    return *this;
  }
  ~Secret() { OPENSSL_cleanse(bytes_.data(), bytes_.size()); }

  [[nodiscard]] ByteView view() const { return bytes_; }
  [[nodiscard]] std::span<std::uint8_t> writable() { return bytes_; }

 private:
  Bytes bytes_;
};

/// Returns what a passphrase or PIN file says, without a byte order mark or final line ends. Wipes `content`.
[[nodiscard]] Secret secret_from_file(Bytes content);

}  // namespace press
