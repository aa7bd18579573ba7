#include "support/csv.hpp"

#include <algorithm>

#include "support/error.hpp"
#include "support/text.hpp"

namespace press {
namespace {

constexpr std::size_t kMostColumns = 1000;

}  // namespace

std::optional<CsvRecord> CsvReader::next() {
  while (!rest_.empty()) {
    line_ += static_cast<int>(take_until(rest_.find_first_not_of('\n')).size());
    CsvRecord record = read_record();
    ++line_;
    if (!std::ranges::all_of(record.cells, &std::string::empty)) return record;
  }
  return std::nullopt;
}

std::string_view CsvReader::take_until(std::size_t end) {
  const std::string_view taken = rest_.substr(0, end);
  rest_.remove_prefix(taken.size());
  return taken;
}

std::string CsvReader::read_quoted() {
  const int first_line = line_;
  std::string cell;
  while (rest_.starts_with('"')) {
    take_until(1);
    cell += take_until(rest_.find('"'));
    if (take_until(1).empty())
      reject_line(first_line, "a quote is never closed, so the file may be cut off", "close it");
    if (rest_.starts_with('"')) cell += '"';
  }
  line_ += static_cast<int>(std::ranges::count(cell, '\n'));
  return cell;
}

CsvRecord CsvReader::read_record() {
  CsvRecord record{line_};
  const std::string ends = delimiter_ == ' ' ? std::string{" \t\n"} : std::string{delimiter_, '\n'};
  for (bool more = true; more; more = !rest_.empty() && take_until(1) != "\n") {
    take_until(rest_.find_first_not_of(delimiter_ == '\t' ? " " : " \t"));
    if (rest_.starts_with('#') && delimiter_ == ' ') record.remark = take_until(rest_.find('\n')).substr(1);
    if (rest_.starts_with('#') && record.cells.empty()) record.is_comment = true;
    std::string cell = record.is_comment ? "" : read_quoted();
    cell += take_until(rest_.find_first_of(ends));
    if (delimiter_ != ' ' || !cell.empty()) record.cells.emplace_back(trim(cell));
    if (record.cells.size() > kMostColumns)
      reject_line(line_, "it has more than the limit of 1,000 columns", "check that it is the right file");
  }
  record.spans_lines = line_ != record.line;
  return record;
}

std::vector<CsvRecord> parse_csv(std::string_view text, char delimiter) {
  std::vector<CsvRecord> records;
  CsvReader reader{text, delimiter};
  while (auto record = reader.next()) records.push_back(std::move(*record));
  return records;
}

std::string format_csv(std::span<const std::string> cells) {
  std::vector<std::string> written;
  for (const std::string& raw : cells) {
    std::string cell = printable(raw);
    // Spreadsheets also split at semicolons, and then disregard quotes that do not open the cell.
    for (std::size_t at = cell.find_first_of("=+-@"); at != std::string::npos;
         at = cell.find_first_of("=+-@", at + 1)) {
      std::string_view before = std::string_view{cell}.substr(0, at);
      // Apostrophes that were there get one more, so that a reader can tell which to take out.
      before = trim(before.substr(0, before.find_last_not_of('\'') + 1));
      if (before.empty() || before.ends_with(';')) cell.insert(cell.begin() + static_cast<std::ptrdiff_t>(at++), '\'');
    }
    const bool needs_quotes = cell.find_first_of(",;\"") != std::string::npos;
    written.push_back(needs_quotes ? '"' + replace_all(cell, "\"", "\"\"") + '"' : cell);
  }
  return join(written, ",") + '\n';
}

}  // namespace press
