#pragma once

#include "engine/input/roa_lists/list_builder.hpp"

namespace press::roa_lists {

// This header declares the reader of each format, which has a file of its own. A reader accounts for every token: what
// it does not use is noted as left out, or is an input error.

/// Reads Krill's notation, and ours: "10.0.0.0/8-16 => 64496  # comment".
void read_arrows(std::string_view text, ListBuilder& list);
void read_arin_xml(std::string_view text, ListBuilder& list);
void read_bird(std::string_view text, ListBuilder& list);
void read_openbgpd(std::string_view text, ListBuilder& list);
/// Reads the `ip prefix-list` lines of Cisco and FRR.
void read_prefix_list(std::string_view text, ListBuilder& list);
void read_rpsl(std::string_view text, ListBuilder& list);
void read_json(std::string_view text, ListBuilder& list);
void read_yaml(std::string_view text, ListBuilder& list);
void read_workbook(ByteView bytes, ListBuilder& list);

/// Reads delimited text, whatever its delimiter is.
void read_table(std::string_view text, ListBuilder& list);
/// Reads a sheet that was written out as CSV.
void read_sheet_table(std::string_view text, ListBuilder& list);
/// Returns whether a line names a column of prefixes and one of AS numbers.
[[nodiscard]] bool is_table_header(std::string_view line);

}  // namespace press::roa_lists
