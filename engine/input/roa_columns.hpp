#pragma once

#include <map>

#include "engine/input/roa_list.hpp"
#include "support/csv.hpp"

/// Works out which column of a table of ROAs holds what. Where that is in doubt, it throws an input error.
namespace press {

using Columns = std::map<RoaField, std::size_t>;
using Records = std::span<const CsvRecord>;

/// Empty past the end of the row.
[[nodiscard]] std::string_view cell_at(const CsvRecord& row, std::size_t column);
/// True of a mistyped prefix too, so that its row is never passed over as a title.
[[nodiscard]] bool resembles_prefix(std::string_view cell);
[[nodiscard]] bool is_number(std::string_view cell);
[[nodiscard]] bool is_data(const CsvRecord& row);

/// The named columns; nothing unless the row is a header.
[[nodiscard]] std::optional<Columns> read_header(const CsvRecord& row);
/// A max length under a heading that we do not know would otherwise be dropped in silence.
void reject_unnamed_max_length(const CsvRecord& header, const Columns& columns, Records rows);
/// By content. `has_headings` says that the columns have names, only none that we know.
[[nodiscard]] Columns guess_columns(Records rows, bool has_headings);

}  // namespace press
