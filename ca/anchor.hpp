#pragma once

#include "ca/ca.hpp"
#include "objects/tak.hpp"

namespace press {

/// Validators move to a successor key once a TAK has named it for this long (RFC 9691 section 4).
constexpr Seconds kAcceptancePeriod = std::chrono::days{30};
/// A trust anchor has one class.
constexpr const char* kAnchorClass = "0";

/// What a trust anchor's files are called. Its first key has the plain names. Each later one adds its identifier,
/// since keys that are in use together must publish apart (RFC 9691 section 5).
struct AnchorNames {
  CaName name;
  CaName directory;

  [[nodiscard]] FileName certificate(const std::optional<KeyId>& later_key) const;
  /// With a final slash. The dot is one that no CA's directory has.
  [[nodiscard]] std::string point(const std::optional<KeyId>& later_key) const;
  /// Whether a path in the repository is that of any of its keys.
  [[nodiscard]] bool owns(std::string_view path) const;
};

/// Of one of a trust anchor's keys.
[[nodiscard]] Tal tal_of(const CaKey& key);
/// By "current", and in a rollover "new" or "old".
[[nodiscard]] std::map<std::string, Tal> tals_of(const KeyState& state);
/// What one of the keys says of itself and of the other.
[[nodiscard]] Tak tak_of(const CaKey& key, const KeyState& state);

}  // namespace press
