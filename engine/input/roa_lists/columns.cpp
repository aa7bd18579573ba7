#include "engine/input/roa_lists/columns.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "support/text.hpp"

namespace press::roa_lists {
namespace {

/// Returns the prefix cell of a row with the length or the last address that another column has for it.
std::string with_extent(const Columns& columns, const CsvRecord& row, std::string_view cell) {
  if (resembles_prefix(cell)) return std::string{cell};
  for (const Column* column : columns.of(ColumnRole::length)) {
    const std::string_view written = column->cell(row);
    if (is_blank(written)) continue;
    const auto length = length_in(written);
    return fmt::format("{}/{}", cell, length ? std::to_string(*length) : std::string{written});
  }
  for (const Column* column : columns.of(ColumnRole::last_address)) {
    if (!is_blank(column->cell(row))) return fmt::format("{} - {}", cell, column->cell(row));
  }
  return std::string{cell};
}

}  // namespace

std::string_view Column::cell(const CsvRecord& row) const {
  return index < row.cells.size() ? std::string_view{row.cells[index]} : "";
}

std::string Column::handle() const {
  constexpr std::size_t kLongestHandle = 40;
  const bool can_be_typed = !name.empty() && name.size() <= kLongestHandle && printable(name) == name &&
                            name.find_first_of("='") == std::string::npos;
  return can_be_typed ? name : std::to_string(index + 1);
}

std::string Column::label() const { return name.empty() ? fmt::format("column {}", index + 1) : in_quotes(name); }

std::vector<const Column*> Columns::of(ColumnRole role) const {
  std::vector<const Column*> found;
  for (const Column& column : all) {
    if (column.is(role) && !column.only_repeats) found.push_back(&column);
  }
  return found;
}

std::string Columns::describe(const Column& column) const {
  return column.name.empty() ? column.label() : fmt::format("the {} {}", noun, column.label());
}

std::vector<Block> Columns::blocks_in(const CsvRecord& row) const {
  std::vector<Block> blocks;
  std::string_view first;
  for (const Column* column : of(ColumnRole::prefix)) {
    const std::string_view cell = column->cell(row);
    if (is_blank(cell) || cell == first) continue;
    if (!first.empty() && column->choice == nullptr) reject_unclear(*column, "a second prefix", "prefix");
    first = cell;
    for (const std::string_view part : parts_of_cell(cell))
      blocks.push_back(parse_block(with_extent(*this, row, part)));
  }
  return blocks;
}

void Columns::reject_unclear(const Column& column, std::string_view what, std::string_view role, int line) const {
  reject_line(line, fmt::format("{} may hold {}", describe(column), what),
              choose_columns({fmt::format("{}={}", column.handle(), role), column.handle() + "=ignore"}));
}

}  // namespace press::roa_lists
