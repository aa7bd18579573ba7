#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace press::roa_lists {

// These functions compare the words of headings, titles and states, whatever their case, accents and punctuation.

/// Splits at punctuation and inside camelCase, into words in lower case and without accents.
[[nodiscard]] std::vector<std::string> words_of(std::string_view text);
/// Joins those words, so that "Max. Länge" gives "maxlange".
[[nodiscard]] std::string key_of(std::string_view text);
/// `list` has words with single blanks between them.
[[nodiscard]] bool is_among(std::string_view word, std::string_view list);
[[nodiscard]] bool has_word_among(std::string_view text, std::string_view list);

/// Says what a state or an action means for its row.
enum class Verdict : std::uint8_t {
  unknown,
  /// The row is a ROA, and the word can hardly mean anything else: "active", "add".
  wanted,
  /// The row is a ROA if the word is known to be its state: "assigned", "ok".
  in_use,
  /// The row is no ROA: "deny", "deprecated".
  unwanted,
  /// The row is a change that takes a ROA away: "remove".
  removal,
  /// The row is a route that Krill has seen.
  announcement,
  /// The word is a result of origin validation (RFC 6811 section 2), other than "valid".
  validity,
  /// Only the operator knows: "planned", "reserved".
  undecided,
  yes,
  no,
};

[[nodiscard]] Verdict verdict_of(std::string_view cell);

/// Returns the word by which a title, a key or a sheet's name says that what follows may not be the ROAs that should
/// exist.
[[nodiscard]] std::optional<std::string> warning_word(std::string_view title);
/// Throws an input error for a line above a list that has such a word.
void check_title(std::string_view title, int line);
/// Also throws for a line that introduces what follows, unless it calls that ROAs.
void check_heading(std::string_view title, int line, bool is_above_indented);

}  // namespace press::roa_lists
