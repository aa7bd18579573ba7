#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

namespace press {

/// The IANA registry "RPKI Repository Name Schemes" (RFC 6481 section 7.2).
enum class ObjectType : std::uint8_t {
  aspa,
  cache_representation,
  certificate,
  checklist,
  crl,
  ghostbusters,
  manifest,
  roa,
  trust_anchor_key,
};

/// Without the dot.
[[nodiscard]] std::string_view extension_of(ObjectType type);
/// application/octet-stream where none is registered.
[[nodiscard]] std::string_view media_type_of(ObjectType type);
/// Case-sensitive, as RFC 9286 section 4.2.2 asks.
[[nodiscard]] std::optional<ObjectType> type_of_extension(std::string_view extension);

}  // namespace press
