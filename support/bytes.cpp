#include "support/bytes.hpp"

#include <fmt/format.h>
#include <openssl/crypto.h>
#include <openssl/evp.h>

#include <algorithm>
#include <climits>

namespace press {

std::string to_hex(ByteView bytes) { return fmt::format("{:02x}", fmt::join(bytes, "")); }

std::optional<Bytes> from_hex(std::string_view text) {
  if (text.size() % 2 != 0) return std::nullopt;
  Bytes bytes;
  bytes.reserve(text.size() / 2);
  for (std::size_t i = 0; i < text.size(); i += 2) {
    const int high = OPENSSL_hexchar2int(static_cast<unsigned char>(text[i]));
    const int low = OPENSSL_hexchar2int(static_cast<unsigned char>(text[i + 1]));
    if (high < 0 || low < 0) return std::nullopt;
    bytes.push_back(static_cast<std::uint8_t>((high * 16) + low));
  }
  return bytes;
}

void append_base64(std::string& out, ByteView bytes) {
  const std::size_t start = out.size();
  out.resize(start + ((bytes.size() + 2) / 3 * 4) + 1);  // OpenSSL adds a terminating NUL.
  EVP_EncodeBlock(reinterpret_cast<unsigned char*>(&out[start]), bytes.data(), static_cast<int>(bytes.size()));
  out.pop_back();
}

std::string to_base64(ByteView bytes) {
  std::string text;
  append_base64(text, bytes);
  return text;
}

std::optional<Bytes> from_base64(std::string_view text) {
  std::string packed{text};
  std::erase_if(packed, [](char c) { return c == ' ' || c == '\n' || c == '\r' || c == '\t'; });
  if (packed.empty()) return Bytes{};
  // EVP_DecodeBlock reads '=' anywhere as zero bits, and counts the padding as output.
  const std::size_t padding = packed.size() - std::min(packed.find('='), packed.size());
  if (packed.size() % 4 != 0 || packed.size() > INT_MAX || padding > 2 || (padding == 2 && packed.back() != '=')) {
    return std::nullopt;
  }
  Bytes bytes(packed.size() / 4 * 3);
  const int size = EVP_DecodeBlock(bytes.data(), as_bytes(packed).data(), static_cast<int>(packed.size()));
  if (size < 0 || static_cast<std::size_t>(size) != bytes.size()) return std::nullopt;
  bytes.resize(bytes.size() - padding);
  return bytes;
}

std::string to_base64url(ByteView bytes) {
  std::string text = to_base64(bytes);
  std::ranges::replace(text, '+', '-');
  std::ranges::replace(text, '/', '_');
  std::erase(text, '=');
  return text;
}

std::optional<Bytes> from_base64url(std::string_view text) {
  std::string standard{text};
  std::ranges::replace(standard, '-', '+');
  std::ranges::replace(standard, '_', '/');
  standard.append((4 - (text.size() % 4)) % 4, '=');
  auto bytes = from_base64(standard);
  if (!bytes || to_base64url(*bytes) != text) return std::nullopt;
  return bytes;
}

}  // namespace press
