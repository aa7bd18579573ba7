#pragma once

#include "support/digest.hpp"

namespace press {

/// A seal is a sum over the paths and hashes of a publication's files. Each commit updates it from what it changes, so
/// an output that adds up what it writes can tell whether that is what was committed.
struct Seal {
  /// SQL adds two seals without overflow.
  static constexpr std::int64_t kModulus = std::int64_t{1} << 62U;

  std::int64_t value = 0;

  [[nodiscard]] static Seal of(std::string_view path, ByteView hash) {
    const Sha256 digest = sha256(as_bytes(std::string{path}.append(as_text(hash))));
    std::uint64_t number = 0;
    for (std::size_t i = 0; i < sizeof number; ++i) number = (number << 8U) | digest[i];
    return {static_cast<std::int64_t>(number >> 2U)};
  }

  Seal& operator+=(const Seal& other) {
    value = (value + other.value) % kModulus;
    return *this;
  }
  Seal operator-() const { return {(kModulus - value) % kModulus}; }
  bool operator==(const Seal&) const = default;
};

}  // namespace press
