#include <fmt/core.h>

#include <algorithm>

#include "engine/input/roa_columns.hpp"
#include "support/text.hpp"

namespace press {
namespace {

/// Returns the delimiter under which one of the first lines is a header, or else a row of several cells with a prefix.
/// Blanks are the last resort, since any title has them.
char detect_delimiter(std::string_view text) {
  constexpr std::size_t kSample = 65536;
  for (const std::string_view delimiters : {"\t;,|", " "}) {
    for (const std::string_view line : split(text.substr(0, kSample), '\n')) {
      for (const char delimiter : delimiters) {
        std::vector<CsvRecord> records;
        Problems{}.attempt({}, [&] { records = parse_csv(line, delimiter); });
        if (records.empty() || records[0].cells.size() < 2 || records[0].is_comment) continue;
        if (is_data(records[0]) || (delimiter != ' ' && read_header(records[0]))) return delimiter;
      }
    }
  }
  return ',';
}

/// Between blanks, "IP Prefix" is still one heading.
void join_headings(CsvRecord& row) {
  for (std::size_t i = 0; i + 1 < row.cells.size(); ++i) {
    const std::string joined = row.cells[i] + row.cells[i + 1];
    if (!roa_field_named(joined) && to_lower(joined) != "trustanchor") continue;
    row.cells[i] = joined;
    row.cells.erase(row.cells.begin() + static_cast<std::ptrdiff_t>(i) + 1);
  }
}

/// Returns whether a row is the line under a Markdown table's header.
bool is_rule(const CsvRecord& row) {
  return std::ranges::all_of(
      row.cells, [](const std::string& cell) { return cell.find_first_not_of("-:=+") == std::string::npos; });
}

RoaPayload read_row(const CsvRecord& row, const Columns& columns) {
  const std::string_view prefix = cell_at(row, columns.at(RoaField::prefix));
  const std::string_view max_length =
      columns.contains(RoaField::max_length) ? cell_at(row, columns.at(RoaField::max_length)) : "";
  std::string_view asn = cell_at(row, columns.at(RoaField::asn));
  if (prefix.empty() || asn.empty())
    reject_input("this row lacks a prefix or an AS number", "complete it, or start it with # if it is a remark");
  // A max length of 24.0 shows that 64500.0 beside it is no asdot.
  if (const std::size_t point = max_length.find_first_of(".,");
      point != std::string_view::npos && is_number(asn) && asn.ends_with(max_length.substr(point))) {
    asn.remove_suffix(max_length.size() - point);
  }
  if (const std::size_t point = asn.find('.'); is_number(asn) && point <= 3 && asn.size() == point + 4) {
    reject_input(fmt::format("{} may have a thousands separator, or be asdot", in_quotes(asn)),
                 fmt::format("write AS{}, or AS{} for asdot", replace_all(asn, ".", ""), asn));
  }
  for (const std::string& cell : row.cells) {
    const auto words = split_words(cell, "\t;,|\n");
    if (row.spans_lines && words.size() > 1 && std::ranges::any_of(words, resembles_prefix)) {
      reject_input("a quoted cell here runs over what looks like another row", "check its quotes");
    }
  }
  return RoaPayload::parse(prefix, max_length, asn);
}

/// Takes the comments out. One that names the columns above all rows is the header.
void drop_comments(std::vector<CsvRecord>& records) {
  const auto first = std::ranges::find_if(
      records, [](const CsvRecord& row) { return !row.is_comment && (is_data(row) || read_header(row)); });
  if (first != records.begin() && first != records.end() && is_data(*first)) {
    if (CsvRecord& above = *std::prev(first); above.cells.size() == first->cells.size() && read_header(above))
      above.is_comment = false;
  }
  bool starts_with_free_text = false;
  for (const CsvRecord& row : records) {
    if (!row.is_comment && !is_data(row) && read_header(row))
      starts_with_free_text = !roa_field_named(row.cells.front());
    if (row.is_comment && starts_with_free_text && is_data(row)) {
      reject_line(row.line, "this row starts with #, which may make it a comment or be part of its first cell",
                  "put the cell in quotes, or delete the row");
    }
  }
  std::erase_if(records, [](const CsvRecord& row) { return row.is_comment || is_rule(row); });
}

}  // namespace

void read_table_roas(const std::string& text, const std::string& file, RoaList& list, Problems& problems) {
  const char delimiter = detect_delimiter(text);
  std::vector<CsvRecord> records = parse_csv(text, delimiter);
  for (CsvRecord& row : records) {
    if (delimiter == ' ' && !is_data(row)) join_headings(row);
  }
  drop_comments(records);
  if (records.empty()) return;
  // Whatever stands above the header, or above the first prefix, is a title.
  const auto header =
      std::ranges::find_if(records, [](const CsvRecord& row) { return is_data(row) || read_header(row); });
  if (header == records.end())
    reject_input("it holds no list of ROAs", "see " + the_operation("roa import", "--help") + " for the formats");
  const auto named = is_data(*header) ? std::nullopt : read_header(*header);
  const Records rows{named ? header + 1 : header, records.end()};
  if (named) reject_unnamed_max_length(*header, *named, rows);
  const CsvRecord* above = header == records.begin() ? nullptr : &*std::prev(header);
  const bool has_headings =
      above != nullptr && above->cells.size() == header->cells.size() && !above->cells.back().empty();
  const Columns columns = named ? *named : guess_columns(rows, has_headings);

  for (const CsvRecord& row : rows) {
    if (named && row.cells == header->cells) continue;
    problems.attempt({file, row.line}, [&] {
      if (&row == &rows.back() && !text.ends_with('\n') && row.cells.size() < rows.front().cells.size()) {
        reject_input("the last row is short and has no line end, so the file is cut off", "export it again");
      }
      if (named && row.cells.size() > header->cells.size() && !row.cells.back().empty() &&
          !row.cells.back().starts_with('#')) {
        reject_input("this row has more cells than the header",
                     "name every column, and quote cells that contain the delimiter");
      }
      list.entries.push_back({read_row(row, columns), row.line});
    });
  }
}

}  // namespace press
