#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace press {

struct CsvRecord {
  int line;
  /// Trimmed.
  std::vector<std::string> cells;
};

/// RFC 4180 with any delimiter; a space stands for any run of blanks. Leaves out empty records and lines that start
/// with "#". Throws an input error for a quote that is never closed.
[[nodiscard]] std::vector<CsvRecord> parse_csv(std::string_view text, char delimiter);

/// One line, in which no cell can act as a spreadsheet formula.
[[nodiscard]] std::string format_csv(std::span<const std::string> cells);

}  // namespace press
