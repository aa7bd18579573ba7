#include "engine/input/resource_list_plain.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "support/csv.hpp"
#include "support/text.hpp"

namespace press {
namespace {

constexpr std::string_view kResourceColumns =
    " resource resources prefix prefixes ipprefix ipprefixes cidr network networks subnet subnets range ranges iprange "
    "block blocks ipv4 ipv6 ipv4prefix ipv6prefix inetnum inet6num ";
constexpr std::string_view kAsNumberColumns = " as asn asns asnumber asnumbers autnum ";
constexpr std::string_view kResourceRemarkColumns =
    " comment comments description descr name netname note notes remark remarks ";

bool is_column_among(std::string_view heading, std::string_view names) {
  std::string name = to_lower(heading);
  std::erase_if(name, [](char c) { return !is_alphanumeric(c); });
  return names.find(' ' + name + ' ') != std::string_view::npos;
}

/// Splits at commas, semicolons, bars and blanks, but keeps `AS 64500` and `AS1 - AS5` together.
std::vector<std::string> resource_items(std::string_view text) {
  const std::string plain = replace_all(text, "\u2013", "-");  // the dash that word processors put into a range
  std::vector<std::string> items;
  for (const std::string_view cell : split_words(plain, ",;|\"'")) {
    bool continues = false;
    bool is_first = true;
    for (const std::string_view word : split_words(cell)) {
      if (continues || (!is_first && (word.starts_with('-') || word.starts_with('/')))) {
        // A minus before a whole item may be meant to take it away, and must not make a range.
        if (!continues && word.size() > 1 && word.starts_with('-'))
          reject_input(in_quotes(word) + " is neither a resource nor the end of a range", "write a range like AS1-AS5");
        items.back() += word;
      } else {
        items.emplace_back(word);
      }
      continues = word.ends_with('-') || word.ends_with('/') || to_lower(word.substr(word.rfind('-') + 1)) == "as";
      is_first = false;
    }
  }
  return items;
}

bool is_unlabelled_number(std::string_view item) {
  return item.find_first_not_of("0123456789.-") == std::string_view::npos && is_digit(item.front()) &&
         std::ranges::count(item.substr(0, item.find('-')), '.') < 2;
}

/// Returns whether an item is like `64.500`, or like the end of `64,500` or `64 500`.
bool has_thousands_separator(std::string_view item, bool follows_item) {
  if (!is_unlabelled_number(item)) return false;
  const std::string_view first = item.substr(0, item.find('-'));
  const std::size_t point = first.find('.');
  return point == std::string_view::npos ? follows_item && first.size() == 3 : point <= 3 && first.size() == point + 4;
}

/// A spreadsheet's error stands where a resource was, and looks like a comment.
void reject_spreadsheet_error(std::string_view cell) {
  for (const std::string_view error : {"#REF!", "#N/A", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!"}) {
    if (cell.starts_with(error)) reject_input(in_quotes(error) + " is a spreadsheet's error", "mend the cell");
  }
}

bool mentions_resource(std::string_view line) {
  return std::ranges::any_of(split_words(line, " \t,;|\"'()"), [](std::string_view word) {
    return word.find_first_of("0123456789") != std::string_view::npos && !is_unlabelled_number(word) &&
           (word.find("::") != std::string_view::npos || std::ranges::count(word, '.') > 2 ||
            (to_lower(word.substr(0, 2)) == "as" && is_digit(word[2])));
  });
}

}  // namespace

void PlainResourceReader::read(std::string_view line, int number) {
  reject_spreadsheet_error(line);
  if (line.starts_with('#')) return;
  if (!columns_.empty()) {
    read_row(line);
    return;
  }
  const std::string_view content = trim(line.substr(0, line.find('#')));
  if (entries_ > 0) {
    read_items(content, false);
  } else if (to_lower(content) == "none") {
    says_none_ = true;
  } else if (read_header(content)) {
    before_header_.reset();
  } else if (before_header_) {
    constexpr int kMostTitles = 10;
    if (++titles_ > kMostTitles || mentions_resource(content)) throw Error{*before_header_};
  } else {
    try {
      read_items(content, false);
    } catch (const Error& error) {
      if (entries_ > 0 || mentions_resource(content)) throw;
      Problem problem = error.problems().front();
      problem.where.line = number;
      before_header_.emplace(error.kind(), std::move(problem));
    }
  }
}

bool PlainResourceReader::read_header(std::string_view line) {
  const std::size_t first = line.find_first_of(",;\t|");
  const char delimiter = first == std::string_view::npos ? ';' : line[first];
  std::vector<CsvRecord> records;
  if (mentions_resource(line) || !Problems{}.attempt({}, [&] { records = parse_csv(line, delimiter); }) ||
      records.empty())
    return false;
  std::vector<std::string>& headings = records.front().cells;
  while (headings.back().empty()) headings.pop_back();
  const auto has_resources = [](const std::string& heading) {
    return is_column_among(heading, kResourceColumns) || is_column_among(heading, kAsNumberColumns);
  };
  if (!std::ranges::any_of(headings, has_resources)) return false;
  for (const std::string& heading : headings) {
    if (has_resources(heading) || heading.empty()) {
      columns_.push_back(is_column_among(heading, kAsNumberColumns) ? Column::as_numbers : Column::resources);
    } else if (is_column_among(heading, kResourceRemarkColumns)) {
      columns_.push_back(Column::remarks);
    } else {
      reject_input(fmt::format("the column {} may say which resources are meant", in_quotes(heading)),
                   "keep only the rows that are meant, and take the column out or name it `comment`");
    }
  }
  delimiter_ = delimiter;
  return true;
}

void PlainResourceReader::read_row(std::string_view line) {
  std::vector<CsvRecord> records;
  if (!Problems{}.attempt({}, [&] { records = parse_csv(line, delimiter_); }))
    reject_input("this row has a quote that it does not close, or over 1,000 cells", "keep each row on one line");
  for (const CsvRecord& record : records) {
    for (std::size_t at = 0; at < record.cells.size(); ++at) {
      const std::string_view cell = record.cells[at];
      if (at >= columns_.size() && !cell.empty())
        reject_input(in_quotes(cell) + " is in a column that has no name", "name the column, or take it out");
      if (at >= columns_.size() || columns_[at] == Column::remarks) continue;
      reject_spreadsheet_error(cell);
      read_items(cell.substr(0, cell.find('#')), columns_[at] == Column::as_numbers);
    }
  }
}

void PlainResourceReader::read_items(std::string_view text, bool has_as_numbers) {
  const std::vector<std::string> items = resource_items(text);
  for (const std::string& item : items) {
    if (is_unlabelled_number(item) && items.size() > 1 && !has_as_numbers) {
      reject_input(fmt::format("{} may be an AS number, a length or anything else", in_quotes(item)),
                   "write AS in front of an AS number, and # in front of a comment");
    }
    if (has_thousands_separator(item, &item != items.data())) {
      reject_input(in_quotes(trim(text)) + " may have a thousands separator",
                   "leave that out, or write AS in front of each number");
    }
    if (item.find_first_of("0123456789:") == std::string::npos) {
      reject_input(in_quotes(item) + " is not a resource",
                   "list only prefixes, address ranges and AS numbers, and write # in front of a comment");
    }
    if (has_as_numbers && item.find_first_of(":/") != std::string::npos)
      reject_input(in_quotes(item) + " is in the column of AS numbers", "check the columns of this row");
    ranges_.add(ResourceSet::parse(item));
    if (++entries_ > kMostResourceEntries)
      reject_input("it has more than the limit of 2,000,000 entries", "check that it is the right file");
  }
}

ResourceSet PlainResourceReader::finish() const {
  if (before_header_) throw Error{*before_header_};
  if (says_none_ && entries_ > 0) reject_input("it says `none`, but also lists resources", "keep one or the other");
  if (!says_none_ && entries_ == 0)
    reject_input("it has no resources, so it may be cut off", "write `none` in it if that is meant");
  return ranges_.to_set();
}

}  // namespace press
