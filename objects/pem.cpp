#include "objects/pem.hpp"

#include <algorithm>

#include "support/der.hpp"
#include "support/error.hpp"
#include "support/text.hpp"
#include "support/text_decoding.hpp"

namespace press {
namespace {

/// Returns how many base64 characters the DER sequence has that starts with this word, or 0 if none does.
std::size_t base64_length_of_sequence(std::string_view word) {
  constexpr std::size_t kShortestLine = 16;
  const auto start =
      word.size() >= kShortestLine && word.starts_with("MI") ? from_base64(word.substr(0, 8)) : std::nullopt;
  if (!start || start->size() < 4 || (start->at(1) != 0x81 && start->at(1) != 0x82)) return 0;
  const std::size_t size = start->at(1) == 0x81 ? 3U + start->at(2) : 4U + (start->at(2) * 256U) + start->at(3);
  return (size + 2) / 3 * 4;
}

/// The object's own length says where it ends, so no word after it is taken for a part of it.
std::optional<Bytes> find_bare_base64(std::string_view text) {
  constexpr std::string_view kBetweenWords = " \t\n>";
  std::optional<Bytes> found;
  std::string body;
  std::size_t length = 0;
  for (std::size_t at = text.find_first_not_of(kBetweenWords); at < text.size();
       at = text.find_first_not_of(kBetweenWords, at)) {
    const std::string_view word = text.substr(at, text.find_first_of(kBetweenWords, at) - at);
    at += word.size();
    if (length == 0) length = base64_length_of_sequence(word);
    if (length == 0) continue;
    body += word;
    if (body.size() < length) continue;
    auto content = body.size() == length ? from_base64(body) : std::nullopt;
    if (!content) break;
    if (found && found != content) reject_input("it has two objects in base64", "keep the one that is meant");
    found = std::move(content);
    body.clear();
    length = 0;
  }
  if (length > 0) reject_input("its base64 is cut off or damaged", "copy it again");
  return found;
}

}  // namespace

bool may_be_text(ByteView file) {
  return !file.empty() && file.front() != static_cast<std::uint8_t>(der::Tag::sequence);
}

Bytes unwrap_pem(ByteView file) {
  if (!may_be_text(file)) return to_bytes(file);
  const std::string text = decode_text(file);
  std::optional<std::string> body;
  for (const std::string_view raw : split(text, '\n')) {
    const std::string_view line = trim(raw);
    if (line.starts_with("-----BEGIN ") && !line.ends_with(" KEY-----") && !line.ends_with(" PARAMETERS-----")) {
      body.emplace();
    } else if (body && line.starts_with("-----END ")) {
      if (auto content = from_base64(*body)) return std::move(*content);
      break;
    } else if (body) {
      body->append(line);
    }
  }
  if (text.find("-----BEGIN ") == std::string::npos) {
    if (auto content = find_bare_base64(text)) return std::move(*content);
  }
  reject_input("it is neither DER nor a whole PEM block with a request, certificate or CRL",
               "check that it is the right file");
}

}  // namespace press
