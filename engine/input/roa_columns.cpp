#include "engine/input/roa_columns.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "support/text.hpp"

namespace press {
namespace {

constexpr const char* kNameTheColumns = "name the columns in a first line, like ASN,IP Prefix,Max Length";

bool is_labelled_asn(std::string_view cell) {
  return to_lower(cell.substr(0, 2)) == "as" && is_number(trim(cell.substr(2)));
}

/// Returns whether a cell looks like a max length that cannot be read: "/24", "max 24", "2.4E+01" or "240".
bool resembles_max_length(std::string_view cell) {
  const std::string word = to_lower(cell);
  const bool is_marked = word.starts_with('/') || word.starts_with("max") || word.starts_with("le ") ||
                         word.find("e+") != std::string::npos;
  return std::ranges::any_of(word, is_digit) && (is_marked || (is_number(word) && word.size() <= 3));
}

/// Tells columns apart by what they contain.
class ColumnGuess {
 public:
  explicit ColumnGuess(Records rows) : rows_(rows.first(std::min<std::size_t>(rows.size(), 10'000))) {
    for (const CsvRecord& row : rows_) width_ = std::max(width_, row.cells.size());
  }

  /// Returns the columns in which at least half of the filled cells satisfy `test`.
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

}  // namespace

std::string_view cell_at(const CsvRecord& row, std::size_t column) {
  return column < row.cells.size() ? std::string_view{row.cells[column]} : "";
}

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

Columns guess_columns(Records rows, bool has_headings) { return ColumnGuess{rows}.guess(has_headings); }

}  // namespace press
