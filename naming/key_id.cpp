#include "naming/key_id.hpp"

#include <algorithm>

namespace press {

std::optional<KeyId> KeyId::from_bytes(ByteView bytes) {
  Sha1 hash{};
  if (bytes.size() != hash.size()) return std::nullopt;
  std::ranges::copy(bytes, hash.begin());
  return KeyId{hash};
}

std::optional<KeyId> KeyId::from_hex(std::string_view text) {
  const auto bytes = press::from_hex(text);
  return bytes ? from_bytes(*bytes) : std::nullopt;
}

std::optional<KeyId> KeyId::from_name(std::string_view name) {
  constexpr std::size_t kNameLength = 27;
  if (name.size() == kNameLength + 1 && name.starts_with("1-")) name.remove_prefix(1);
  const auto bytes = from_base64url(name);
  return bytes ? from_bytes(*bytes) : std::nullopt;
}

}  // namespace press
