#pragma once

#include <compare>

#include "support/digest.hpp"

namespace press {

/// A key identifier is the SHA-1 hash of a public key's bits (RFC 6487 section 4.8.2).
class KeyId {
 public:
  KeyId() = default;
  explicit KeyId(const Sha1& hash) : hash_(hash) {}

  [[nodiscard]] static std::optional<KeyId> from_bytes(ByteView bytes);
  [[nodiscard]] static std::optional<KeyId> from_hex(std::string_view text);
  /// Reverses name(). Also takes the "1" that the RIPE NCC puts before a leading "-".
  [[nodiscard]] static std::optional<KeyId> from_name(std::string_view name);

  [[nodiscard]] ByteView bytes() const { return hash_; }
  [[nodiscard]] std::string hex() const { return to_hex(hash_); }
  /// Returns the 27 characters of RFC 6481 section 2.2: RFC 4387 section 2.1 with the URL alphabet of RFC 4648.
  [[nodiscard]] std::string name() const { return to_base64url(hash_); }
  /// Command lines take such a name for an option, so we throw our own keys away if they give one.
  [[nodiscard]] bool name_starts_with_dash() const { return name().starts_with('-'); }

  auto operator<=>(const KeyId&) const = default;

 private:
  Sha1 hash_{};
};

}  // namespace press
