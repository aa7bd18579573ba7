#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "support/remedy.hpp"

namespace press {

// This header holds what an operator says of a list's columns, with `--columns` or `columns:`.

/// Says what a column of a table, or a key in JSON or YAML, stands for.
enum class ColumnRole : std::uint8_t {
  unknown,
  /// A prefix, or an address whose length is in another column.
  prefix,
  length,
  last_address,
  asn,
  max_length,
  min_length,
  comment,
  /// A state or an action, which decides whether a row is a ROA.
  state,
  /// The column is known to say nothing about the ROA.
  remark,
  /// Only a list of announcements has such a column.
  announcement,
  /// The operator has said that it is to be left out.
  ignored,
  /// The operator has said that a sheet, or a nested list, is to be read.
  nested,
};

struct ColumnChoice {
  /// This is a heading, a key, "sheet:NAME", or a column's number from 1.
  std::string column;
  ColumnRole role = ColumnRole::unknown;
  /// If there are any, only rows with one of these values in the column are read.
  std::vector<std::string> only;
};

struct ColumnChoices {
  std::vector<ColumnChoice> choices;
  /// Choices that several lists share need not fit each of them.
  bool are_shared = false;

  /// Adds choices like "Netz=prefix,3=asn,VLAN=ignore", or like "asn,prefix,ignore" for the columns in their order.
  /// Both functions throw an input error.
  void add(std::string_view text);
  void add(std::string_view column, std::string_view role);
};

/// Returns a remedy that shows each of `examples`, like "VLAN=ignore", as a value of the option.
[[nodiscard]] Remedy choose_columns(const std::vector<std::string>& examples);

}  // namespace press
