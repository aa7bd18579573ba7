#pragma once

#include "engine/input/roa_lists/cells.hpp"
#include "engine/input/roa_lists/headings.hpp"
#include "engine/input/roa_lists/records.hpp"

namespace press::roa_lists {

// This header settles what each column holds. A value is an AS number or a max length only if the operator, its
// column's name, its own spelling or a known format says so. Content alone is only ever a reason to refuse.

/// Counts the cells of a column by what they look like.
struct ColumnContent {
  std::size_t filled = 0;
  std::size_t prefixes = 0;
  /// These have no length.
  std::size_t addresses = 0;
  std::size_t labelled_asns = 0;
  std::size_t numbers = 0;
  /// These are numbers of up to three digits, netmasks, or spelled like "/24".
  std::size_t lengths = 0;
  /// These could be the max length of their row's prefix. The longer ones would make a difference.
  std::size_t max_lengths = 0;
  std::size_t longer_lengths = 0;
  /// These speak of lengths in other ways: "24-26", "orlonger".
  std::size_t length_ranges = 0;
  /// These are the letters and signs of a delta: A and +, or else R, D, W and -. A dash does not count as filled.
  std::size_t adding_signs = 0;
  std::size_t removing_letters = 0;
  std::size_t dashes = 0;
  std::size_t country_codes = 0;
  std::size_t trust_anchors = 0;
  std::size_t timestamps = 0;
  /// These are yes, no, 0 or 1.
  std::size_t flags = 0;
  std::size_t zeros = 0;
  std::size_t yeses = 0;
  /// These have the number of their row, counted from 0.
  std::size_t row_numbers = 0;
  /// These say that the AS number after them is a neighbour's: "via", "peer".
  std::size_t neighbour_words = 0;
  /// These equal the first filled cell, which counts too.
  std::size_t repeats = 0;
  std::string first;
  std::size_t wanted_states = 0;
  /// These say "live", "assigned" and the like, but not "valid".
  std::size_t states_in_use = 0;
  /// The validities include the cells that say "valid".
  std::size_t validities = 0;
  std::size_t valids = 0;
  /// These say "ROA", as in a list that has routes too.
  std::size_t roa_marks = 0;
  /// This is the first value that speaks against its row being a ROA.
  std::string objection;
  /// This is the first that does so beyond doubt, like "remove".
  std::string denial;
  /// These are the first values that are nothing but an order to remove, and nothing but a max length in words.
  std::string removal;
  std::string worded_max_length;

  [[nodiscard]] bool mostly(std::size_t count) const { return count > 0 && 2 * count >= filled; }
};

/// Adds what one cell looks like to what is known of its column.
void count_cell(std::string_view cell, ColumnContent& content);

struct Column {
  std::size_t index = 0;
  std::string name;
  Meaning meaning;
  const ColumnChoice* choice = nullptr;
  ColumnContent content;
  /// A column that only repeats a value must agree with it, and is otherwise of no use.
  bool only_repeats = false;

  [[nodiscard]] bool is(ColumnRole role) const { return meaning.role == role; }
  [[nodiscard]] std::string_view cell(const CsvRecord& row) const;
  /// Returns what `--columns` calls it: its name, or else its number.
  [[nodiscard]] std::string handle() const;
  /// Returns "'VLAN'", or "column 3".
  [[nodiscard]] std::string label() const;
};

struct Columns {
  std::vector<Column> all;
  /// This is "column" or "key".
  std::string noun;

  /// Returns the columns that values of a role are taken from.
  [[nodiscard]] std::vector<const Column*> of(ColumnRole role) const;
  /// Returns "the key 'vlan'", or "column 3".
  [[nodiscard]] std::string describe(const Column& column) const;
  /// Reads the prefixes of a row. Throws an input error.
  [[nodiscard]] std::vector<Block> blocks_in(const CsvRecord& row) const;
  /// Throws because a column may hold `what`, which the operator can give the role `role`.
  [[noreturn]] void reject_unclear(const Column& column, std::string_view what, std::string_view role,
                                   int line = 0) const;
};

/// Throws an input error that names the column if one is unclear.
[[nodiscard]] Columns settle_columns(const Records& records, ListBuilder& list);
/// Gives roles to the bare numbers of a table without a header, where its form allows that.
void settle_bare_numbers(const Records& records, Columns& columns);

}  // namespace press::roa_lists
