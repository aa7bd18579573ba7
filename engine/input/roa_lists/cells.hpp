#pragma once

#include <functional>

#include "objects/roa.hpp"

namespace press::roa_lists {

// These functions tell what the text of a cell or a word looks like, and read it in the spellings that lists have.

/// Returns true for a mistyped prefix and a bare address too, so that its row is never passed over as a title.
[[nodiscard]] bool resembles_address(std::string_view cell);
/// Returns whether the cell starts with an address that has its length, or is a range.
[[nodiscard]] bool resembles_prefix(std::string_view cell);
/// Returns whether any word of a text resembles an address with its length.
[[nodiscard]] bool mentions_prefix(std::string_view text);
[[nodiscard]] bool is_number(std::string_view cell);
/// Returns whether the cell starts like "AS64500".
[[nodiscard]] bool is_labelled_asn(std::string_view cell);
/// Returns whether the cell is empty, or only says so: "-", "n/a".
[[nodiscard]] bool is_blank(std::string_view cell);

/// Reads "24", "/24", "24.0", "le 24" or a netmask. Returns nothing for anything else.
[[nodiscard]] std::optional<std::uint64_t> length_in(std::string_view cell);

/// A block is a prefix, and its max length if one was written.
struct Block {
  Prefix prefix;
  std::optional<std::uint64_t> max_length;

  /// Throws an input error if the block has another max length already.
  void limit_to(std::uint64_t longest);
  /// Throws an input error for a lower bound that leaves out the prefix itself, which no ROA can do.
  void require_from(std::uint64_t shortest) const;
};

/// Reads a prefix, a range or an address with a netmask, and after it "-24", "le 24", "maxlen 24" or the like. Throws
/// an input error.
[[nodiscard]] Block parse_block(std::string_view cell);
/// Splits a cell that lists several prefixes, or several labelled AS numbers. Any other is its own only part.
[[nodiscard]] std::vector<std::string_view> parts_of_cell(std::string_view cell);

/// Calls `visit` with each line that is not blank and its number, until it returns false.
void for_each_line(std::string_view text, const std::function<bool(std::string_view, int)>& visit);
/// Returns the words of a line, but no more than any statement has.
[[nodiscard]] std::vector<std::string_view> first_words(std::string_view line, std::string_view separators = " \t");

}  // namespace press::roa_lists
