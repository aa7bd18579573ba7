#include <fmt/core.h>

#include <algorithm>

#include "engine/input/roa_lists/cells.hpp"
#include "engine/input/roa_lists/formats.hpp"
#include "engine/input/roa_lists/headings.hpp"
#include "engine/input/roa_lists/records.hpp"
#include "engine/input/roa_lists/words.hpp"
#include "support/text.hpp"

namespace press::roa_lists {
namespace {

constexpr std::string_view kDelimiters = "\t;,|";
/// No more lines than this are searched for the start of a table, comments aside.
constexpr std::size_t kMostTitleLines = 100;

bool is_data_row(const CsvRecord& row) { return std::ranges::any_of(row.cells, resembles_address); }

/// Counts the cells up to the last that is not empty.
std::size_t filled_width(const CsvRecord& row) {
  std::size_t width = row.cells.size();
  while (width > 0 && row.cells[width - 1].empty()) --width;
  return width;
}

bool names_role(const CsvRecord& row, ColumnRole role) {
  return std::ranges::any_of(row.cells, [&](const std::string& cell) { return meaning_of(cell).role == role; });
}

bool is_full_header(const CsvRecord& row) {
  return !is_data_row(row) && names_role(row, ColumnRole::asn) && names_role(row, ColumnRole::prefix);
}

/// Returns whether a row is the line under a Markdown table's header.
bool is_rule(const CsvRecord& row) {
  return std::ranges::all_of(
      row.cells, [](const std::string& cell) { return cell.find_first_not_of("-:=+") == std::string::npos; });
}

CsvRecord split_line(std::string_view line, char delimiter) {
  CsvRecord row{};
  Problems{}.attempt({}, [&] { row = CsvReader{line, delimiter}.next().value_or(CsvRecord{}); });
  return row;
}

/// Returns whether a delimiter gives a prefix a cell of its own, and does not just occur in a remark after it.
bool isolates_prefix(const CsvRecord& row) {
  return row.cells.size() > 1 && std::ranges::any_of(row.cells, [](const std::string& cell) {
           if (resembles_prefix(cell) && parts_of_cell(cell).size() > 1) return true;
           if (!resembles_address(cell) || cell.find_first_of(kDelimiters) != std::string::npos) return false;
           const auto words = first_words(cell);
           return words.size() == 1 || (std::ranges::none_of(words, is_labelled_asn) && !is_number(words[1]));
         });
}

/// Returns the delimiter under which one of the first lines is a header, or else a row of several cells with a prefix.
/// Blanks are the last resort, since any title has them.
char detect_delimiter(std::string_view text) {
  char found = '\0';
  std::size_t lines = 0;
  bool has_words = false;
  for_each_line(text, [&](std::string_view line, int /*number*/) {
    if (trim(line).starts_with('#')) return true;
    for (const char delimiter : kDelimiters) {
      const CsvRecord row = split_line(line, delimiter);
      if (found == '\0' && (isolates_prefix(row) || is_full_header(row))) found = delimiter;
    }
    const auto words = first_words(line);
    has_words = has_words || (words.size() > 1 && std::ranges::any_of(words, resembles_address));
    return found == '\0' && ++lines < kMostTitleLines;
  });
  if (found != '\0') return found;
  return has_words ? ' ' : ',';
}

void join_cells(CsvRecord& row, std::size_t at, std::string_view between) {
  row.cells[at] += std::string{between} + row.cells[at + 1];
  row.cells.erase(row.cells.begin() + static_cast<std::ptrdiff_t>(at) + 1);
}

/// Between blanks, "IP Prefix" is still one heading.
void join_headings(CsvRecord& row) {
  constexpr std::string_view kPairs =
      "ipprefix roaprefix ipaddress asnumber originas originasn maxlength maxlen maximumlength maximallength maxprefix "
      "maxprefixlength maxprefixlen prefixlength trustanchor nexthop aspath vlanid notbefore notafter";
  for (std::size_t at = 0; at + 1 < row.cells.size();) {
    if (is_among(key_of(row.cells[at] + row.cells[at + 1]), kPairs)) {
      join_cells(row, at, " ");
    } else {
      ++at;
    }
  }
}

/// Between blanks, a word may say what the number after it is: "AS 64496", "le 26".
void join_labelled_values(CsvRecord& row) {
  std::vector<std::string>& cells = row.cells;
  for (std::size_t at = 0; at + 1 < cells.size(); ++at) {
    if (cells[at + 1] == "-" && at + 2 < cells.size() && resembles_address(cells[at] + '-' + cells[at + 2])) {
      join_cells(row, at, " ");
      join_cells(row, at, " ");
    } else if (is_number(cells[at + 1]) &&
               (is_among(key_of(cells[at]), "as asn origin originas sourceas originautonomoussystem") ||
                is_among(cells[at], "-> → ="))) {
      cells[at] = "AS";
      join_cells(row, at, "");
    }
  }
  const auto prefix = static_cast<std::size_t>(std::ranges::find_if(cells, resembles_prefix) - cells.begin());
  for (std::size_t at = prefix + 1; at + 1 < cells.size();) {
    if (is_among(key_of(cells[at]), "le ge upto max maxlen maxlength maximumlength") && length_in(cells[at + 1])) {
      cells[prefix] += fmt::format(" {} {}", cells[at], cells[at + 1]);
      const auto first = cells.begin() + static_cast<std::ptrdiff_t>(at);
      cells.erase(first, first + 2);
    } else {
      ++at;
    }
  }
}

bool is_spreadsheet_error(std::string_view cell) {
  return is_among(cell, "#N/A #NV #REF! #DIV/0! #VALUE! #WERT! #NAME? #NUM! #NULL! #BEZUG! #ERROR! #SPILL!") ||
         (cell.size() > 2 && cell.find_first_not_of('#') == std::string_view::npos);
}

/// Writes 2.4E+01 as 24. A number that may have lost digits, like 6.45E+04, stays as it is.
void expand_exponent(std::string& cell) {
  const std::size_t mark = cell.find_first_of("Ee");
  if (mark == std::string::npos || mark < 3 || (cell[1] != '.' && cell[1] != ',') || cell.substr(mark + 1, 1) != "+")
    return;
  std::string digits = cell.front() + cell.substr(2, mark - 2);
  const std::uint64_t exponent = parse_unsigned(cell.substr(mark + 2)).value_or(UINT64_MAX);
  if (!parse_unsigned(digits) || exponent >= digits.size() ||
      digits.find_first_not_of('0', exponent + 1) != std::string::npos)
    return;
  cell = digits.substr(0, exponent + 1);
}

/// Finds the header and the rows of a table.
class Table {
 public:
  Table(std::string_view text, char delimiter, ListBuilder& list) : text_(text), delimiter_(delimiter), list_(list) {}

  void read() {
    if (!find_start()) return;
    if (header_) {
      width_ = header_->cells.size();
      is_free_text_last_ = !holds_value(header_->cells.back());
      ends_in_comment_ = meaning_of(header_->cells.back()).role == ColumnRole::comment;
      least_width_ = least_width_of(header_->cells);
    }
    check_rows();
    read_records({.kind = header_ ? Records::Kind::named_columns : Records::Kind::bare_columns,
                  .names = header_ ? header_->cells : std::vector<std::string>{},
                  .line = header_ ? header_->line : first_line_,
                  .rows = [this](const RowSink& sink) { for_each_row(sink); },
                  .is_blank_separated = delimiter_ == ' ' || delimiter_ == '\t',
                  .may_have_headings = may_have_headings_},
                 list_);
  }

  [[nodiscard]] bool has_header() const { return header_.has_value(); }

 private:
  static bool holds_value(std::string_view heading) {
    const ColumnRole role = meaning_of(heading).role;
    return role == ColumnRole::prefix || role == ColumnRole::asn || role == ColumnRole::max_length;
  }

  /// Between blanks, an empty cell moves the later ones to the left. That is harmless only if no number can move.
  static std::size_t least_width_of(const std::vector<std::string>& headings) {
    const auto values = static_cast<std::size_t>(std::ranges::find_if_not(headings, holds_value) - headings.begin());
    const auto is_text = [](const std::string& heading) {
      return meaning_of(heading).role == ColumnRole::comment || is_among(key_of(heading), "ta trustanchor name");
    };
    const auto rest = std::span{headings}.subspan(values);
    return std::ranges::all_of(rest, is_text) ? 0 : headings.size() - (is_text(headings.back()) ? 1 : 0);
  }

  /// Returns whether a row that does not name both a prefix and an AS number is still the header of `data`.
  [[nodiscard]] bool heads(const CsvRecord& row, const CsvRecord& data) const {
    const auto filled = std::ranges::count_if(row.cells, [](const std::string& cell) { return !cell.empty(); });
    if (filled < 2) return false;
    for (std::size_t at = 0; at < row.cells.size(); ++at) {
      const bool is_over_prefix = at < data.cells.size() && resembles_address(data.cells[at]);
      if (is_over_prefix && meaning_of(row.cells[at]).role == ColumnRole::prefix && delimiter_ != ' ') return true;
      const auto is_chosen = [&](const ColumnChoice& choice) { return key_of(choice.column) == key_of(row.cells[at]); };
      if (!row.cells[at].empty() && std::ranges::any_of(list_.choices().choices, is_chosen)) return true;
    }
    if (row.cells.size() != data.cells.size() && filled_width(row) != filled_width(data)) return false;
    const auto known = std::ranges::count_if(
        row.cells, [](const std::string& cell) { return meaning_of(cell).role != ColumnRole::unknown; });
    const auto prefix =
        static_cast<std::size_t>(std::ranges::find_if(data.cells, resembles_address) - data.cells.begin());
    if (row.is_comment)
      return known >= 2 && meaning_of(prefix < row.cells.size() ? row.cells[prefix] : "").role == ColumnRole::prefix;
    if (delimiter_ == ' ') return known >= 2 || (known == 1 && names_role(row, ColumnRole::asn));
    // A title of two cells, like "Exported,2026-12-01", leaves the rest of its row empty.
    return known > 0 || 2 * static_cast<std::size_t>(filled) > filled_width(data);
  }

  [[nodiscard]] bool is_indented(int wanted) const {
    bool found = false;
    for_each_line(text_, [&](std::string_view line, int number) {
      found = number == wanted && line.starts_with(' ');
      return number < wanted;
    });
    return found;
  }

  /// Returns the comment just above a line, split as a header would be.
  [[nodiscard]] std::optional<CsvRecord> comment_above(int first) const {
    std::string_view last;
    int last_number = 0;
    for_each_line(text_, [&](std::string_view line, int number) {
      if (number >= first) return false;
      if (trim(line).find_first_not_of("#-= ") == std::string_view::npos) return true;
      last = trim(line);
      last_number = number;
      return true;
    });
    if (!last.starts_with('#')) return std::nullopt;
    CsvRecord row = split_line(last.substr(std::min(last.find_first_not_of('#'), last.size())), delimiter_);
    if (row.cells.empty() || is_data_row(row)) return std::nullopt;
    if (row.cells.front().empty()) row.cells.front() = "#";
    if (delimiter_ == ' ') join_headings(row);
    row.line = last_number;
    row.is_comment = true;
    return row;
  }

  /// Whatever stands above the header, or above the first prefix, is a title. Returns false for an empty file.
  bool find_start() {
    std::vector<CsvRecord> titles;
    std::optional<CsvRecord> data;
    CsvReader reader{text_, delimiter_};
    while (!header_ && !data) {
      auto row = reader.next();
      if (!row && titles.empty()) return false;
      if (!row || titles.size() == kMostTitleLines) reject_as_no_list();
      if (row->is_comment || is_rule(*row)) continue;
      if (is_data_row(*row)) {
        data = std::move(row);
        continue;
      }
      if (delimiter_ == ' ') join_headings(*row);
      if (is_full_header(*row)) {
        header_ = std::move(row);
      } else {
        titles.push_back(std::move(*row));
      }
    }
    if (data) find_partial_header(*data, titles);
    if (header_) first_line_ = header_->line + 1;
    leave_out_titles(titles);
    return true;
  }

  /// The header may also be a comment, or have names that we do not know.
  void find_partial_header(const CsvRecord& data, std::vector<CsvRecord>& titles) {
    first_line_ = data.line;
    auto comment = comment_above(data.line);
    if (comment && (heads(*comment, data) ||
                    (is_full_header(*comment) && (delimiter_ != ' ' || comment->cells.size() == data.cells.size())))) {
      header_ = std::move(comment);
    } else if (!titles.empty() && heads(titles.back(), data)) {
      header_ = std::move(titles.back());
      titles.pop_back();
      const auto is_known = [](const std::string& cell) { return meaning_of(cell).role != ColumnRole::unknown; };
      if (std::ranges::none_of(header_->cells, is_known)) check_title(join(header_->cells, " "), header_->line);
    } else {
      const auto mentions_vlans = [](const CsvRecord& row) {
        return has_word_among(join(row.cells, " "), "vlan vlans");
      };
      may_have_headings_ =
          (comment && mentions_vlans(*comment)) ||
          (!titles.empty() && (mentions_vlans(titles.back()) || filled_width(titles.back()) == filled_width(data)));
    }
  }

  void leave_out_titles(const std::vector<CsvRecord>& titles) const {
    for (const CsvRecord& title : titles) {
      const std::string words{trim(join(title.cells, " "))};
      if (header_) {
        check_title(words, title.line);
      } else {
        check_heading(words, title.line, is_indented(first_line_));
      }
      list_.leave_out_named("title", in_quotes(words));
    }
  }

  /// Moves a remark like "# spare" out of the last cell.
  void take_remark(CsvRecord& row) const {
    std::string& last = row.cells.back();
    const std::size_t mark = last.find('#');
    if (mark == std::string::npos || row.cells.size() < 2 || is_spreadsheet_error(last)) return;
    const bool is_beyond = !header_ || row.cells.size() > header_->cells.size();
    const std::string value{trim(std::string_view{last}.substr(0, mark))};
    const bool follows_value = is_number(value) || is_labelled_asn(value) || resembles_prefix(value);
    const bool is_in_value = !header_ || (row.cells.size() == header_->cells.size() && !is_free_text_last_);
    if (value.empty() ? !is_beyond : !(follows_value && is_in_value)) return;
    row.remark = last.substr(mark + 1);
    last = value;
  }

  void for_each_row(const RowSink& sink) const {
    CsvReader reader{text_, delimiter_};
    while (auto row = reader.next()) {
      if (row->line < first_line_ || row->is_comment || is_rule(*row)) continue;
      if (delimiter_ == ' ' && !is_data_row(*row)) join_headings(*row);
      if (header_ && row->cells == header_->cells) continue;
      if (delimiter_ == ' ' && !header_) join_labelled_values(*row);
      if (delimiter_ != ' ') take_remark(*row);
      if (delimiter_ == ' ' && ends_in_comment_) {
        while (row->cells.size() > width_) join_cells(*row, width_ - 1, " ");
      }
      for (std::size_t at = 0; at < row->cells.size(); ++at) {
        if (!ends_in_comment_ || at + 1 != width_) expand_exponent(row->cells[at]);
      }
      sink(*row);
    }
  }

  /// Throws for rows whose cells may not be where they seem to be.
  void check_rows() const {
    const bool starts_with_free_text = header_ && !holds_value(header_->cells.front());
    CsvReader reader{text_, delimiter_};
    std::size_t width = 0;
    while (const auto row = reader.next()) {
      if (row->is_comment && is_spreadsheet_error(row->cells.front()) && is_data_row(*row) && !starts_with_free_text)
        reject_line(row->line, "this row starts with a spreadsheet's error", "correct the cell");
      if (row->line < first_line_) continue;
      if (row->is_comment && starts_with_free_text && is_data_row(*row)) {
        reject_line(row->line, "this row starts with #, which may make it a comment or be part of its first cell",
                    "put the cell in quotes, or delete the row");
      }
      if (row->is_comment && is_data_row(*row))
        list_.leave_out_named("commented-out row", "on line " + std::to_string(row->line));
      if (row->is_comment) continue;
      if (width == 0) width = row->cells.size();
      if (reader.is_at_end() && !text_.ends_with('\n') && row->cells.size() < width)
        reject_line(row->line, "the last row is short and has no line end, so the file is cut off", "export it again");
      check_cells(*row);
    }
  }

  void check_cells(const CsvRecord& row) const {
    for (std::size_t at = header_ ? header_->cells.size() : row.cells.size(); at < row.cells.size(); ++at) {
      if (row.cells[at].starts_with('#')) break;
      if (row.cells[at].empty() || (delimiter_ == ' ' && (ends_in_comment_ || !is_data_row(row)))) continue;
      reject_line(row.line, "this row has more cells than the header",
                  "name every column, and quote cells that contain the delimiter");
    }
    if (delimiter_ == ' ' && row.cells.size() < least_width_ && is_data_row(row)) {
      reject_line(row.line, "this row has fewer cells than the header, and blanks do not show which is empty",
                  "write - in each empty cell");
    }
    constexpr std::size_t kLongestCell = 100'000;
    for (const std::string& cell : row.cells) {
      if (cell.size() > kLongestCell)
        reject_line(row.line, "a cell is longer than the limit of 100 kB", "check the quotes here");
      if (!row.spans_lines || parts_of_cell(cell).size() > 1) continue;
      const auto words = split_words(cell, "\t;,|\n");
      if (words.size() > 1 && std::ranges::any_of(words, resembles_address))
        reject_line(row.line, "a quoted cell here runs over what looks like another row", "check its quotes");
    }
  }

  std::string_view text_;
  char delimiter_;
  ListBuilder& list_;
  std::optional<CsvRecord> header_;
  int first_line_ = 0;
  /// These describe the header, if there is one.
  std::size_t width_ = 0;
  std::size_t least_width_ = 0;
  bool is_free_text_last_ = false;
  bool ends_in_comment_ = false;
  bool may_have_headings_ = false;
};

}  // namespace

void read_table(std::string_view text, ListBuilder& list) {
  Table table{text, detect_delimiter(text), list};
  table.read();
  list.set_format(table.has_header() ? "a table" : "a table without a header");
}

void read_sheet_table(std::string_view text, ListBuilder& list) { Table{text, ',', list}.read(); }

bool is_table_header(std::string_view line) {
  return std::ranges::any_of(kDelimiters, [&](char delimiter) { return is_full_header(split_line(line, delimiter)); });
}

}  // namespace press::roa_lists
