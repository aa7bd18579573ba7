#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace press {

// This header defines byte strings and converts them to and from text, hexadecimal and base64.

using Bytes = std::vector<std::uint8_t>;
using ByteView = std::span<const std::uint8_t>;

[[nodiscard]] inline ByteView as_bytes(std::string_view text) {
  return {reinterpret_cast<const std::uint8_t*>(text.data()), text.size()};
}

[[nodiscard]] inline std::string_view as_text(ByteView bytes) {
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

[[nodiscard]] inline Bytes to_bytes(ByteView bytes) { return {bytes.begin(), bytes.end()}; }

[[nodiscard]] inline bool same_bytes(ByteView left, ByteView right) { return as_text(left) == as_text(right); }

/// Returns lower-case hexadecimal.
[[nodiscard]] std::string to_hex(ByteView bytes);
/// Takes either letter case.
[[nodiscard]] std::optional<Bytes> from_hex(std::string_view text);

/// Encodes on one line (RFC 4648 section 4).
[[nodiscard]] std::string to_base64(ByteView bytes);
void append_base64(std::string& out, ByteView bytes);
/// Ignores ASCII white space, and refuses any other character outside the alphabet.
[[nodiscard]] std::optional<Bytes> from_base64(std::string_view text);

/// Encodes without padding (RFC 4648 section 5).
[[nodiscard]] std::string to_base64url(ByteView bytes);
/// Takes only the spelling that to_base64url gives.
[[nodiscard]] std::optional<Bytes> from_base64url(std::string_view text);

}  // namespace press
