#pragma once

#include <map>

#include "engine/input/roa_list.hpp"
#include "support/csv.hpp"

// These functions work out which column of a table of ROAs contains what. Where that is in doubt, they throw an input
// error.

namespace press {

using Columns = std::map<RoaField, std::size_t>;
using Records = std::span<const CsvRecord>;

/// Returns a cell, which is empty past the end of the row.
[[nodiscard]] std::string_view cell_at(const CsvRecord& row, std::size_t column);
/// Returns true for a mistyped prefix too, so that its row is never passed over as a title.
[[nodiscard]] bool resembles_prefix(std::string_view cell);
[[nodiscard]] bool is_number(std::string_view cell);
[[nodiscard]] bool is_data(const CsvRecord& row);

/// Returns the columns that a header names, or nothing if the row is no header.
[[nodiscard]] std::optional<Columns> read_header(const CsvRecord& row);
/// A max length under a heading that we do not know would otherwise be dropped in silence.
void reject_unnamed_max_length(const CsvRecord& header, const Columns& columns, Records rows);
/// Guesses the columns from their content. `has_headings` says that they have names, only none that we know.
[[nodiscard]] Columns guess_columns(Records rows, bool has_headings);

}  // namespace press
