#pragma once

#include "ca/ca.hpp"
#include "objects/tak.hpp"

namespace press {

// This header names a trust anchor's files, and derives its TALs and TAKs from its keys.

/// Validators move to a successor key once a TAK has named it for this long (RFC 9691 section 4).
constexpr Seconds kAcceptancePeriod = std::chrono::days{30};
/// A trust anchor has one class.
constexpr const char* kAnchorClass = "0";

/// Names a trust anchor's files. Its first key has the plain names. Each later key adds its identifier, since keys that
/// are in use together must publish apart (RFC 9691 section 5).
struct AnchorNames {
  CaName name;
  CaName directory;

  [[nodiscard]] FileName certificate(const std::optional<KeyId>& later_key) const;
  /// Returns a key's directory, with a final slash. A later key's has a dot in it, which no CA's directory has.
  [[nodiscard]] std::string point(const std::optional<KeyId>& later_key) const;
  /// Returns whether a path in the repository belongs to any of the anchor's keys.
  [[nodiscard]] bool owns(std::string_view path) const;
};

/// Returns the TAL for one of a trust anchor's keys.
[[nodiscard]] Tal tal_of(const CaKey& key);
/// Returns the anchor's TALs by role: "current", and in a rollover "new" or "old".
[[nodiscard]] std::map<std::string, Tal> tals_of(const KeyState& state);
/// Returns the TAK in which `key` names itself and the anchor's other key.
[[nodiscard]] Tak tak_of(const CaKey& key, const KeyState& state);

}  // namespace press
