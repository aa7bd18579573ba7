#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace press {

// These functions split, join, parse and quote text.

[[nodiscard]] constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }
[[nodiscard]] constexpr bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }
[[nodiscard]] constexpr bool is_alphanumeric(char c) { return is_digit(c) || is_letter(c); }

[[nodiscard]] std::string_view trim(std::string_view text);
/// Keeps empty parts.
[[nodiscard]] std::vector<std::string_view> split(std::string_view text, char separator);
/// Splits at runs of any of `separators`, and drops empty parts.
[[nodiscard]] std::vector<std::string_view> split_words(std::string_view text, std::string_view separators = " \t\r\n");
[[nodiscard]] std::string join(std::span<const std::string> parts, std::string_view separator);
[[nodiscard]] std::string to_lower(std::string_view text);
[[nodiscard]] std::string replace_all(std::string_view text, std::string_view from, std::string_view to);

/// Accepts decimal digits and nothing else.
[[nodiscard]] std::optional<std::uint64_t> parse_unsigned(std::string_view text);

/// Makes untrusted text safe for a terminal or a log, by escaping everything but printable ASCII and well-formed,
/// printable UTF-8.
[[nodiscard]] std::string printable(std::string_view text);
/// Prepares untrusted text for a message: printable, shortened and in single quotes.
[[nodiscard]] std::string in_quotes(std::string_view text);
/// Returns a phrase such as "1 ROA" or "2 ROAs".
[[nodiscard]] std::string count_of(std::size_t count, std::string_view noun);

/// Returns the candidate that `word` is most likely a misspelling of, if any is close.
[[nodiscard]] std::optional<std::string_view> closest_word(std::string_view word,
                                                           std::span<const std::string_view> candidates);

}  // namespace press
