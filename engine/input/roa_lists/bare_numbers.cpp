#include <fmt/core.h>

#include <algorithm>

#include "engine/input/roa_lists/columns.hpp"

namespace press::roa_lists {
namespace {

bool holds_numbers(const Column& column) { return column.content.mostly(column.content.numbers); }

bool could_be_max_lengths(const Column& column) { return column.content.max_lengths == column.content.filled; }

/// Returns true for max lengths that are spelled like "/26".
bool holds_spelled_max_lengths(const Column& column) {
  return column.content.addresses == 0 && column.content.numbers == 0 && could_be_max_lengths(column);
}

bool has_role_at(const Columns& columns, ColumnRole role, std::size_t index) {
  return index < columns.all.size() && columns.all[index].is(role);
}

/// Validators write the AS number, the prefix, the max length, the trust anchor, and perhaps the expiry.
bool is_validator_row(const Columns& columns) {
  if (columns.all.size() < 4 || columns.all.size() > 5 || !has_role_at(columns, ColumnRole::prefix, 1)) return false;
  const ColumnContent& anchor = columns.all[3].content;
  const ColumnContent& expiry = columns.all.back().content;
  const bool has_expiry = columns.all.size() == 5 && expiry.filled > 0 && expiry.timestamps == expiry.filled;
  const ColumnContent& lengths = columns.all[2].content;
  // An anchor of any other name is the same in each row. The numbers must then show that they are no VLANs: each suits
  // its prefix, and some are its very length.
  const bool has_one_anchor = columns.all.size() == 4 && columns.all[0].content.labelled_asns == anchor.repeats &&
                              anchor.numbers + anchor.lengths == 0 && could_be_max_lengths(columns.all[2]) &&
                              lengths.longer_lengths < lengths.filled;
  return lengths.numbers == lengths.filled && (has_expiry || has_one_anchor || anchor.mostly(anchor.trust_anchors));
}

/// rpki.net writes the prefix, the AS number and a group's name, with blanks between them.
bool is_rpki_net_row(const Records& records, const Columns& columns) {
  return records.is_blank_separated && columns.all.size() == 3 && has_role_at(columns, ColumnRole::prefix, 0) &&
         holds_numbers(columns.all[1]) && !holds_numbers(columns.all[2]) && columns.all[2].content.lengths == 0;
}

Column* find_bare_asn(const Columns& columns, const std::vector<Column*>& numbers) {
  std::vector<Column*> candidates = numbers;
  std::erase_if(candidates, [](const Column* column) { return could_be_max_lengths(*column); });
  if (candidates.size() == 1) return candidates.front();
  const bool is_in_validator_order = has_role_at(columns, ColumnRole::prefix, 1) && !numbers.empty() &&
                                     numbers[0]->index == 0 && (numbers.size() == 1 || numbers[1]->index == 2);
  return is_in_validator_order ? numbers.front() : nullptr;
}

void settle_bare_max_length(const Records& records, Columns& columns, bool numbers_count) {
  for (Column& column : columns.all) {
    const ColumnContent& content = column.content;
    if (!column.is(ColumnRole::unknown) || !columns.of(ColumnRole::max_length).empty()) continue;
    if (!content.mostly(content.lengths) || content.addresses > 0) continue;
    if (numbers_count && (holds_numbers(column) || holds_spelled_max_lengths(column)) && content.max_lengths > 0) {
      column.meaning = {ColumnRole::max_length};
    } else if (content.longer_lengths > 0 || !could_be_max_lengths(column)) {
      reject_line(
          records.line,
          fmt::format("it is unclear which column holds the max length, since nothing says what {} is", column.label()),
          "name the columns in a first line, or " +
              choose_columns({column.handle() + "=max_length", column.handle() + "=ignore"}));
    }
  }
}

}  // namespace

void settle_bare_numbers(const Records& records, Columns& columns) {
  std::vector<Column*> numbers;
  bool has_more = false;
  for (Column& column : columns.all) {
    if (!column.is(ColumnRole::unknown) || column.content.filled == 0) continue;
    if (holds_numbers(column) || holds_spelled_max_lengths(column)) {
      numbers.push_back(&column);
    } else {
      has_more = true;
    }
  }
  // One empty column may be for max lengths. More are for something else, as in a geofeed.
  const auto is_gap = [&](const Column& column) {
    return column.is(ColumnRole::unknown) && column.content.filled == 0 && !numbers.empty() &&
           column.index < numbers.back()->index && column.index > columns.of(ColumnRole::prefix).front()->index;
  };
  has_more = has_more || std::ranges::count_if(columns.all, is_gap) > 1;
  const bool is_validator = is_validator_row(columns);
  if (is_validator) std::erase_if(numbers, [](const Column* column) { return column->index > 3; });
  const std::size_t wanted =
      (columns.of(ColumnRole::asn).empty() ? 1U : 0U) + (columns.of(ColumnRole::max_length).empty() ? 1U : 0U);
  const bool numbers_count =
      (!has_more && numbers.size() <= wanted) || is_validator || is_rpki_net_row(records, columns);
  if (columns.of(ColumnRole::asn).empty()) {
    Column* asn = numbers_count && !records.may_have_headings ? find_bare_asn(columns, numbers) : nullptr;
    if (asn == nullptr) return;
    asn->meaning = {ColumnRole::asn};
  }
  settle_bare_max_length(records, columns, numbers_count);
}

}  // namespace press::roa_lists
