#include <fmt/core.h>

#include <algorithm>

#include "engine/input/roa_lists/cells.hpp"
#include "engine/input/roa_lists/formats.hpp"
#include "engine/input/roa_lists/words.hpp"
#include "engine/input/roa_lists/xlsx.hpp"
#include "support/text.hpp"

namespace press::roa_lists {
namespace {

struct FilledSheet {
  std::string name;
  Xlsx::Cells cells;
  bool is_chosen;
};

/// Returns a sheet's name without the words that tell address families or origins apart.
std::string stem_of_sheet(std::string_view name) {
  std::string stem;
  for (const std::string& word : words_of(name)) {
    if (!is_among(word, "ipv4 ipv6 v4 v6 ip roa roas") && !is_labelled_asn(word)) stem += word;
  }
  return stem;
}

/// Several sheets are one list only if they divide it by family or origin. Others may be last year's, or a plan.
void check_sheet_names(const std::vector<FilledSheet>& sheets) {
  for (const FilledSheet& sheet : sheets) {
    const auto is_sibling = [&](const FilledSheet& other) {
      return stem_of_sheet(other.name) == stem_of_sheet(sheet.name);
    };
    if (sheet.is_chosen || (!warning_word(sheet.name) && std::ranges::all_of(sheets, is_sibling))) continue;
    const auto is_plain = [](const FilledSheet& it) { return stem_of_sheet(it.name).empty(); };
    if (is_plain(sheet) && !warning_word(sheet.name)) continue;
    reject_input(
        fmt::format("it is unclear whether the prefixes on the sheet {} should have ROAs", in_quotes(sheet.name)),
        choose_columns({fmt::format("sheet:{}=read", sheet.name), fmt::format("sheet:{}=ignore", sheet.name)}));
  }
}

}  // namespace

void read_workbook(ByteView bytes, ListBuilder& list) {
  Xlsx book{bytes};
  std::vector<FilledSheet> sheets;
  for (const Xlsx::Sheet& sheet : book.sheets()) {
    const ColumnChoice* choice = list.choice_for("sheet:" + sheet.name);
    const bool is_chosen = choice != nullptr && choice->role == ColumnRole::nested;
    list.set_part("the sheet " + in_quotes(sheet.name));
    Xlsx::Cells cells = is_chosen || (choice == nullptr && !sheet.is_hidden) ? book.read(sheet) : Xlsx::Cells{};
    if (cells.has_prefixes) {
      sheets.push_back({sheet.name, std::move(cells), is_chosen});
    } else {
      list.leave_out_named(sheet.is_hidden ? "hidden sheet" : "sheet", in_quotes(sheet.name));
    }
  }
  list.set_part({});
  if (sheets.empty()) reject_as_no_list();
  check_sheet_names(sheets);
  std::vector<std::string> names;
  for (const auto& [name, cells, is_chosen] : sheets) {
    names.push_back(in_quotes(name));
    list.set_part("the sheet " + names.back());
    if (cells.struck_row != 0)
      reject_line(cells.struck_row, "this row is struck through, which may mean that it is void",
                  "delete it, or its line");
    if (cells.hidden_row != 0 && !is_chosen) {
      reject_line(cells.hidden_row, "this row is hidden or filtered out",
                  "delete it, or to read such rows too, " + choose_columns({fmt::format("sheet:{}=read", name)}));
    }
    read_sheet_table(cells.csv, list);
  }
  list.set_format(fmt::format("an xlsx workbook (sheet{} {})", names.size() == 1 ? "" : "s", join(names, ", ")));
}

}  // namespace press::roa_lists
