#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "engine/roa_list.hpp"
#include "support/csv.hpp"
#include "support/text.hpp"

namespace press {
namespace {

using Columns = std::map<RoaField, std::size_t>;
using Records = std::span<const CsvRecord>;

constexpr const char* kNameTheColumns = "name the columns in a first line, like ASN,IP Prefix,Max Length";

std::string_view cell_at(const CsvRecord& row, std::size_t column) {
  return column < row.cells.size() ? std::string_view{row.cells[column]} : "";
}

/// True of a mistyped prefix too, so that its row is never passed over as a title.
bool resembles_prefix(std::string_view cell) {
  const std::size_t slash = cell.find('/');
  const std::string_view address = trim(cell.substr(0, slash));
  const bool shaped = std::ranges::count(address, '.') >= 2 || std::ranges::count(address, ':') >= 2;
  if (!shaped || !std::ranges::all_of(address, [](char c) { return is_alphanumeric(c) || c == '.' || c == ':'; }))
    return false;
  if (slash != std::string_view::npos) return cell.find_first_of(",;|\t", slash) == std::string_view::npos;
  return (std::ranges::count(address, '.') == 3 && is_digit(address.front())) ||
         address.find("::") != std::string_view::npos;
}

bool is_data(const CsvRecord& row) { return std::ranges::any_of(row.cells, resembles_prefix); }

bool is_number(std::string_view cell) {
  return !cell.empty() && is_digit(cell.front()) && cell.find_first_not_of("0123456789.,") == std::string_view::npos;
}

bool is_labelled_asn(std::string_view cell) {
  return to_lower(cell.substr(0, 2)) == "as" && is_number(trim(cell.substr(2)));
}

/// The named columns; nothing unless the row is a header.
std::optional<Columns> read_header(const CsvRecord& row) {
  Columns columns;
  std::optional<std::string> repeated;
  for (std::size_t column = 0; column < row.cells.size(); ++column) {
    const auto field = roa_field_named(row.cells[column]);
    if (!field || columns.emplace(*field, column).second) continue;
    // Vaguer words give way: a list with "ASN" may also have an "Origin" that says where its rows came from.
    const auto is_vague = [&](std::size_t index) {
      const std::string word = to_lower(row.cells[index]);
      return word == "origin" || word == "network" || word == "route";
    };
    if (is_vague(column) == is_vague(columns[*field])) repeated = row.cells[column];
    if (!is_vague(column)) columns[*field] = column;
  }
  if (!columns.contains(RoaField::prefix) || !columns.contains(RoaField::asn)) return std::nullopt;
  if (repeated) reject_line(row.line, fmt::format("the column {} repeats another", in_quotes(*repeated)), "keep one");
  return columns;
}

/// The delimiter under which one of the first lines is a header, or else a row of several cells with a prefix. Blanks
/// are the last resort, since any title has them.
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

/// The line under a Markdown table's header.
bool is_rule(const CsvRecord& row) {
  return std::ranges::all_of(
      row.cells, [](const std::string& cell) { return cell.find_first_not_of("-:=+") == std::string::npos; });
}

/// "/24", "max 24", "2.4E+01", "240": a max length, but not one that can be read.
bool resembles_max_length(std::string_view cell) {
  const std::string word = to_lower(cell);
  const bool is_marked = word.starts_with('/') || word.starts_with("max") || word.starts_with("le ") ||
                         word.find("e+") != std::string::npos;
  return std::ranges::any_of(word, is_digit) && (is_marked || (is_number(word) && word.size() <= 3));
}

/// Tells columns apart by what they hold.
class ColumnGuess {
 public:
  explicit ColumnGuess(Records rows) : rows_(rows.first(std::min<std::size_t>(rows.size(), 10'000))) {
    for (const CsvRecord& row : rows_) width_ = std::max(width_, row.cells.size());
  }

  /// Those in which at least half of the filled cells satisfy `test`.
  [[nodiscard]] std::vector<std::size_t> columns_where(bool (*test)(std::string_view)) const {
    std::vector<std::size_t> found;
    for (std::size_t column = 0; column < width_; ++column) {
      const auto filled =
          std::ranges::count_if(rows_, [&](const CsvRecord& row) { return !cell_at(row, column).empty(); });
      const auto matching =
          std::ranges::count_if(rows_, [&](const CsvRecord& row) { return test(cell_at(row, column)); });
      if (matching > 0 && 2 * matching >= filled) found.push_back(column);
    }
    return found;
  }

  [[nodiscard]] bool could_be_max_length(std::size_t column, std::size_t prefix) const {
    return std::ranges::all_of(rows_, [&](const CsvRecord& row) {
      const auto parses = [&](std::string_view max_length) {
        return Problems{}.attempt({}, [&] { std::ignore = RoaPayload::parse(cell_at(row, prefix), max_length, "0"); });
      };
      return parses(cell_at(row, column)) || !parses({});
    });
  }

  [[nodiscard]] bool has_small_number(std::size_t column) const {
    return std::ranges::any_of(rows_, [&](const CsvRecord& row) {
      const std::string_view cell = cell_at(row, column);
      return parse_unsigned(cell.substr(0, cell.find_first_of(".,"))).value_or(UINT64_MAX) <= bits_of(Family::ipv6);
    });
  }

  /// Under headings that we do not know, a bare number could be anything.
  [[nodiscard]] Columns guess(bool has_headings) const {
    const int line = rows_.front().line;
    const auto prefixes = columns_where(resembles_prefix);
    const auto labelled = columns_where(is_labelled_asn);
    auto numbers = columns_where(is_number);
    if (prefixes.size() != 1) reject_line(line, "it is unclear which column holds the prefix", kNameTheColumns);
    const std::size_t prefix = prefixes.front();

    std::vector<std::size_t> candidates = labelled;
    const bool in_validator_order =
        prefix == 1 && !numbers.empty() && numbers.front() == 0 && (numbers.size() == 1 || numbers[1] == 2);
    if (candidates.empty() && !has_headings) {
      std::ranges::copy_if(numbers, std::back_inserter(candidates),
                           [&](std::size_t column) { return !could_be_max_length(column, prefix); });
      if (in_validator_order && candidates.size() != 1) candidates = {0};
    }
    if (candidates.size() != 1)
      reject_line(line, "it is unclear which column holds the AS number",
                  std::string{kNameTheColumns} + ", or write AS before each");
    Columns columns{{RoaField::prefix, prefix}, {RoaField::asn, candidates.front()}};
    std::erase_if(numbers, [&](std::size_t column) {
      return column == candidates.front() || column == prefix || !has_small_number(column);
    });
    auto garbled = columns_where(resembles_max_length);
    std::erase(garbled, candidates.front());
    if (numbers.size() > 1 || (numbers.empty() && !garbled.empty())) {
      reject_line(line, "it is unclear which column holds the max length", kNameTheColumns);
    }
    if (!numbers.empty()) columns.emplace(RoaField::max_length, numbers.front());
    return columns;
  }

 private:
  Records rows_;
  std::size_t width_ = 0;
};

/// A max length under a heading that we do not know would otherwise be dropped in silence.
void reject_unnamed_max_length(const CsvRecord& header, const Columns& columns, Records rows) {
  if (columns.contains(RoaField::max_length)) return;
  const ColumnGuess guess{rows};
  for (const std::size_t column : guess.columns_where(is_number)) {
    if (column == columns.at(RoaField::asn) || column >= header.cells.size() ||
        !guess.could_be_max_length(column, columns.at(RoaField::prefix)))
      continue;
    reject_line(header.line,
                fmt::format("column {}, {}, may hold max lengths", column + 1, in_quotes(cell_at(header, column))),
                "call it Max Length if it does, and remove it if not");
  }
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
    if (row.spans_lines && words.size() > 2 && std::ranges::any_of(words, resembles_prefix)) {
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
    reject_input("it holds no list of ROAs", "see `rpki-press roa import --help` for the formats");
  const auto named = is_data(*header) ? std::nullopt : read_header(*header);
  const Records rows{named ? header + 1 : header, records.end()};
  if (named) reject_unnamed_max_length(*header, *named, rows);
  const Columns columns = named ? *named
                                : ColumnGuess{rows}.guess(header != records.begin() &&
                                                          std::prev(header)->cells.size() == header->cells.size() &&
                                                          !std::prev(header)->cells.back().empty());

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
