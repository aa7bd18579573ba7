#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace press {

// These functions read and write comma-separated values.

struct CsvRecord {
  int line;
  /// Each cell is trimmed of white space.
  std::vector<std::string> cells;
  /// A comment starts with "#". Its quotes are taken as plain characters.
  bool is_comment = false;
  /// A quoted cell has a line end in it.
  bool spans_lines = false;
};

/// Parses RFC 4180 with any delimiter; a space stands for any run of blanks. Leaves out empty records.
/// Throws an input error for a quote that is never closed.
[[nodiscard]] std::vector<CsvRecord> parse_csv(std::string_view text, char delimiter);

/// Returns one line, in which no cell can act as a spreadsheet formula.
[[nodiscard]] std::string format_csv(std::span<const std::string> cells);

}  // namespace press
