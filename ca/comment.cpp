#include "ca/comment.hpp"

#include <fmt/core.h>

#include <array>

#include "support/error.hpp"
#include "support/text.hpp"

namespace press {
namespace {

/// Returns how many bytes the first `count` characters of UTF-8 take.
std::size_t size_of_characters(std::string_view text, std::size_t count) {
  for (std::size_t at = 0; at < text.size(); ++at) {
    const bool starts_character = (static_cast<unsigned char>(text[at]) & 0xc0U) != 0x80;
    if (starts_character && count-- == 0) return at;
  }
  return text.size();
}

std::string as_one_line(std::string_view raw) {
  using Replacement = std::pair<std::string_view, std::string_view>;
  // decode_text() does the same to the last five in any list that is read.
  static constexpr std::array<Replacement, 11> kReplacements{{
      {"\r\n", " "},
      {"\r", " "},
      {"\n", " "},
      {"\t", " "},
      {"\u2028", " "},
      {"\u2029", " "},
      {"\u00a0", " "},
      {"\u202f", " "},
      {"\u2007", " "},
      {"\ufeff", ""},
      {"\u200b", ""},
  }};
  // No more is read than could matter, however long the text is.
  constexpr std::size_t kMostBytes = 8 * Comment::kLongest;
  raw = trim(raw);
  if (raw.empty()) return {};
  std::string text{raw.substr(0, kMostBytes)};
  for (const auto& [from, to] : kReplacements) {
    if (text.find(from) != std::string::npos) text = replace_all(text, from, to);
  }
  // These characters reorder what is shown after them (Unicode Standard Annex 9, section 2).
  for (const unsigned code : {0x202aU, 0x202bU, 0x202cU, 0x202dU, 0x202eU, 0x2066U, 0x2067U, 0x2068U, 0x2069U}) {
    const std::string encoded{'\xe2', static_cast<char>(0x80U | ((code >> 6U) & 0x3fU)),
                              static_cast<char>(0x80U | (code & 0x3fU))};
    if (text.find(encoded) != std::string::npos) text = replace_all(text, encoded, fmt::format("\\u{:x}", code));
  }
  text = printable(trim(text));
  if (raw.size() > kMostBytes) text.append(Comment::kLongest + 1, '.');
  return text;
}

bool is_too_long(std::string_view text) { return size_of_characters(text, Comment::kLongest) < text.size(); }

}  // namespace

Comment Comment::parse(std::string_view text) {
  Comment comment;
  comment.text_ = as_one_line(text);
  if (is_too_long(comment.text_)) {
    reject_input(fmt::format("the comment {} is longer than the limit of 1,000 characters", in_quotes(text)),
                 "shorten it");
  }
  return comment;
}

Comment Comment::shortened(std::string_view text) {
  constexpr std::string_view kEllipsis = "...";
  Comment comment;
  comment.text_ = as_one_line(text);
  if (is_too_long(comment.text_)) {
    comment.text_.resize(size_of_characters(comment.text_, kLongest - kEllipsis.size()));
    comment.text_ += kEllipsis;
  }
  return comment;
}

}  // namespace press
