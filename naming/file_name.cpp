#include "naming/file_name.hpp"

#include <algorithm>

#include "support/error.hpp"
#include "support/text.hpp"

namespace press {
namespace {

constexpr std::size_t kSuffixLength = 4;
constexpr std::size_t kLongestName = 255;

}  // namespace

FileName::FileName(const KeyId& key, ObjectType type) : text_(key.name().append(".").append(extension_of(type))) {}

bool FileName::is_valid(std::string_view text) {
  if (text.size() <= kSuffixLength || text.size() > kLongestName) return false;
  const std::size_t dot = text.size() - kSuffixLength;
  return text[dot] == '.' && std::ranges::all_of(text.substr(dot + 1), is_letter) &&
         std::ranges::all_of(text.substr(0, dot), [](char c) { return is_alphanumeric(c) || c == '-' || c == '_'; });
}

FileName FileName::parse(std::string_view text) {
  if (!is_valid(text)) {
    reject_input(in_quotes(text) + " is not a file name that a manifest may list (RFC 9286 section 4.2.2)");
  }
  return FileName{text};
}

std::optional<ObjectType> FileName::type() const {
  return type_of_extension(std::string_view{text_}.substr(text_.size() - kSuffixLength + 1));
}

}  // namespace press
