#pragma once

#include <optional>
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
  /// Between blanks, a "#" ends the cells, and this is the text after it.
  std::optional<std::string> remark;
};

/// Reads what parse_csv() does, one record at a time, and so in bounded memory.
class CsvReader {
 public:
  CsvReader(std::string_view text, char delimiter) : rest_(text), delimiter_(delimiter) {}

  /// Returns nothing at the end of the text.
  [[nodiscard]] std::optional<CsvRecord> next();
  /// Returns whether the last record ran up to the end of the text.
  [[nodiscard]] bool is_at_end() const { return rest_.empty(); }

 private:
  std::string_view take_until(std::size_t end);
  std::string read_quoted();
  CsvRecord read_record();

  std::string_view rest_;
  char delimiter_;
  int line_ = 1;
};

/// Parses RFC 4180 with any delimiter; a space stands for any run of blanks. Leaves out empty records.
/// Throws an input error for a quote that is never closed.
[[nodiscard]] std::vector<CsvRecord> parse_csv(std::string_view text, char delimiter);

/// Returns one line, in which no cell can act as a spreadsheet formula.
[[nodiscard]] std::string format_csv(std::span<const std::string> cells);

}  // namespace press
