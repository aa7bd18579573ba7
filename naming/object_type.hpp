#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

namespace press {

/// The object types are those of the IANA registry "RPKI Repository Name Schemes" (RFC 6481 section 7.2).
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

/// Returns the file extension without the dot.
[[nodiscard]] std::string_view extension_of(ObjectType type);
/// Returns application/octet-stream for a type that has no registered media type.
[[nodiscard]] std::string_view media_type_of(ObjectType type);
/// The match is case-sensitive, as RFC 9286 section 4.2.2 asks.
[[nodiscard]] std::optional<ObjectType> type_of_extension(std::string_view extension);

}  // namespace press
