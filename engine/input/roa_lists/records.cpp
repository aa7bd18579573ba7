#include "engine/input/roa_lists/records.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "engine/input/comment_input.hpp"
#include "engine/input/roa_lists/columns.hpp"
#include "engine/input/roa_lists/words.hpp"
#include "support/text.hpp"

namespace press::roa_lists {
namespace {

bool is_same_value(std::string_view cell, std::string_view wanted) {
  const std::string key = key_of(cell);
  return key.empty() ? cell == wanted : key == key_of(wanted);
}

Verdict verdict_of_flag(const Column& column, std::string_view cell, bool may_be_absent) {
  // Where other rows are ticked, an empty cell may mean no.
  if (is_blank(cell))
    return may_be_absent || column.meaning.is_negated || column.content.filled == 0 ? Verdict::wanted
                                                                                    : Verdict::unknown;
  const bool is_date = cell.size() >= 10 && parse_unsigned(cell.substr(0, 4)) && cell[4] == '-' && cell[7] == '-';
  if (is_date && is_among(key_of(column.name), "published approved")) return Verdict::wanted;
  Verdict verdict = verdict_of(cell);
  if (cell == "1" || cell == "0") verdict = cell == "1" ? Verdict::yes : Verdict::no;
  if (verdict != Verdict::yes && verdict != Verdict::no) return column.meaning.is_negated ? Verdict::unknown : verdict;
  return (verdict == Verdict::yes) != column.meaning.is_negated ? Verdict::wanted : Verdict::unwanted;
}

Asn asn_in(std::string_view cell, std::string_view max_length) {
  // A max length of 24.0 shows that 64500.0 beside it is no asdot.
  if (const std::size_t point = max_length.find_first_of(".,");
      point != std::string_view::npos && is_number(cell) && cell.ends_with(max_length.substr(point))) {
    cell.remove_suffix(max_length.size() - point);
  }
  return Asn::parse(cell);
}

void reject_thousands(std::string_view asn) {
  if (const std::size_t point = asn.find('.'); is_number(asn) && point <= 3 && asn.size() == point + 4) {
    reject_input(fmt::format("{} may have a thousands separator, or be asdot", in_quotes(asn)),
                 fmt::format("write AS{}, or AS{} for asdot", replace_all(asn, ".", ""), asn));
  }
}

std::uint64_t required_length(std::string_view cell, std::string_view what) {
  const auto length = length_in(cell);
  if (!length) reject_input(fmt::format("{} is not a {}", in_quotes(cell), what), "write a whole number, or omit it");
  return *length;
}

class RowReader {
 public:
  RowReader(const Records& records, ListBuilder& list)
      : list_(list), columns_(settle_columns(records, list)), has_keys_(records.kind == Records::Kind::keys) {
    // The "Remark" of our own CSV has the state or the declaring file.
    if (is_own_table(records) && columns_.all[3].choice == nullptr) columns_.all[3].meaning = {ColumnRole::remark};
    comments_ = columns_.of(ColumnRole::comment);
    std::ranges::stable_partition(comments_, [](const Column* column) { return key_of(column->name) == "comment"; });
  }

  void read(const CsvRecord& row) {
    const Verdict verdict = judge(row);
    if (verdict == Verdict::removal) {
      // What a row removes need not be complete.
      Problems{}.attempt({}, [&] { for_each_payload(row, [&](const RoaPayload& it) { list_.note_removal(it); }); });
      list_.doubt("it removes ROAs, so it may list only changes");
    }
    if (verdict != Verdict::wanted) return;
    has_wanted_ = true;
    const std::optional<Comment> comment = comment_in(row);
    for_each_payload(row, [&](const RoaPayload& payload) { list_.add(payload, row.line, comment); });
  }

  /// Says which columns were used and which were not.
  void account() const {
    if (has_announcements_ && !has_wanted_) reject_announcements("each row's state says so");
    constexpr std::array<std::pair<ColumnRole, std::string_view>, 8> kUses{
        {{ColumnRole::prefix, "the prefix"},
         {ColumnRole::length, "its length"},
         {ColumnRole::last_address, "its last address"},
         {ColumnRole::asn, "the AS number"},
         {ColumnRole::max_length, "the max length"},
         {ColumnRole::min_length, "the least length"},
         {ColumnRole::state, "the state"},
         {ColumnRole::comment, "the comment"}}};
    for (const auto& [role, what] : kUses) {
      std::vector<std::string> labels;
      for (const Column* column : columns_.of(role)) labels.push_back(column->label());
      if (!labels.empty()) list_.note_use(fmt::format("{} from {}", what, join(labels, " or ")));
    }
    for (const Column& column : columns_.all) {
      const bool is_used = std::ranges::any_of(kUses, [&](const auto& use) { return column.is(use.first); });
      if ((is_used && !column.only_repeats) || (column.name.empty() && column.content.filled == 0)) continue;
      list_.leave_out_named(columns_.noun, column.name.empty() ? column.handle() : column.label());
    }
  }

 private:
  [[nodiscard]] Verdict verdict_in(const Column& column, std::string_view cell) const {
    if (column.choice != nullptr && !column.choice->only.empty()) {
      const auto is_cell = [&](const std::string& value) { return is_same_value(cell, value); };
      return std::ranges::any_of(column.choice->only, is_cell) ? Verdict::wanted : Verdict::unwanted;
    }
    if (column.meaning.is_flag) return verdict_of_flag(column, cell, has_keys_);
    // Beside "+", a dash removes. Elsewhere it may only fill the cell.
    if (cell == "-") return has_word_among(column.name, "status state") ? Verdict::wanted : Verdict::unknown;
    if (is_blank(cell)) return Verdict::wanted;
    const Verdict verdict = verdict_of(cell);
    return verdict == Verdict::in_use ? Verdict::wanted : verdict;
  }

  /// Returns whether the row's states make it a ROA, and counts it as left out if not.
  Verdict judge(const CsvRecord& row) {
    for (const Column* column : columns_.of(ColumnRole::state)) {
      const std::string_view cell = column->cell(row);
      const Verdict verdict = verdict_in(*column, cell);
      if (verdict == Verdict::wanted) continue;
      if (verdict == Verdict::unwanted || verdict == Verdict::removal || verdict == Verdict::announcement) {
        has_announcements_ = has_announcements_ || verdict == Verdict::announcement;
        list_.leave_out(has_keys_ ? "record" : "row", fmt::format("whose {} is {}", column->label(), in_quotes(cell)));
        return verdict;
      }
      const std::string said = fmt::format("{} says {}", columns_.describe(*column), in_quotes(cell));
      const Remedy remedy = choose_columns({column->handle() + "=only:VALUE|VALUE", column->handle() + "=ignore"});
      if (verdict == Verdict::validity && column->content.mostly(column->content.validities) &&
          columns_.of(ColumnRole::max_length).empty()) {
        reject_announcements(said, remedy);
      }
      reject_input(said + ", which leaves it unclear whether this ROA should exist", remedy);
    }
    return Verdict::wanted;
  }

  [[nodiscard]] std::optional<Comment> comment_in(const CsvRecord& row) const {
    for (const Column* column : comments_) {
      const std::string_view cell = column->cell(row);
      if (!cell.empty()) return has_keys_ ? Comment::shortened(cell) : comment_from_cell(cell);
    }
    if (row.remark) return comment_from_remark(*row.remark);
    return comments_.empty() || has_keys_ ? std::nullopt : std::optional{Comment{}};
  }

  [[nodiscard]] std::vector<Asn> asns_in(const CsvRecord& row) const {
    const auto lengths = columns_.of(ColumnRole::max_length);
    const auto read_cell = [&](std::string_view cell) {
      std::vector<Asn> asns;
      for (const std::string_view part : parts_of_cell(cell)) {
        if (!has_keys_) reject_thousands(part);
        asns.push_back(asn_in(part, lengths.empty() ? "" : lengths.front()->cell(row)));
      }
      return asns;
    };
    std::vector<Asn> asns;
    for (const Column* column : columns_.of(ColumnRole::asn)) {
      if (is_blank(column->cell(row))) continue;
      const std::vector<Asn> more = read_cell(column->cell(row));
      if (!asns.empty() && column->choice == nullptr && more != asns)
        columns_.reject_unclear(*column, "a second AS number", "asn");
      if (more != asns) asns.insert(asns.end(), more.begin(), more.end());
    }
    for (const Column& column : columns_.all) {
      if (!column.only_repeats || !column.is(ColumnRole::asn) || is_blank(column.cell(row)) || asns.empty()) continue;
      bool agrees = false;
      Problems{}.attempt({}, [&] { agrees = read_cell(column.cell(row)) == asns; });
      if (!agrees) columns_.reject_unclear(column, "a second AS number", "asn");
    }
    return asns;
  }

  /// Takes what one more cell of the row says of a block.
  void apply(const Column& column, std::string_view cell, Block& block) const {
    if (column.is(ColumnRole::max_length)) {
      block.limit_to(required_length(cell, "max length"));
    } else if (column.is(ColumnRole::min_length)) {
      block.require_from(required_length(cell, "length"));
    } else if (column.is(ColumnRole::length) && length_in(cell) != block.prefix.length()) {
      columns_.reject_unclear(column, "max lengths, since it differs from the prefix's length", "max_length");
    } else if (column.is(ColumnRole::prefix) && column.only_repeats && resembles_prefix(cell) &&
               cell != block.prefix.to_string()) {
      columns_.reject_unclear(column, "a second prefix", "prefix");
    }
  }

  void for_each_payload(const CsvRecord& row, const std::function<void(const RoaPayload&)>& take) const {
    std::vector<Block> blocks = columns_.blocks_in(row);
    const std::vector<Asn> asns = asns_in(row);
    if (blocks.empty() || asns.empty()) {
      reject_input(has_keys_ ? "it lacks a prefix or an AS number" : "this row lacks a prefix or an AS number",
                   has_keys_ ? "complete it, or remove it" : "complete it, or start it with # if it is a remark");
    }
    constexpr std::size_t kMostInRow = 100'000;
    if (blocks.size() * asns.size() > kMostInRow)
      reject_input("this one entry makes more than the limit of 100,000 ROAs", "split it");
    for (Block& block : blocks) {
      for (const Column& column : columns_.all) {
        if (const std::string_view cell = column.cell(row); !is_blank(cell)) apply(column, cell, block);
      }
      for (const Asn asn : asns) take(RoaPayload::make(block.prefix, block.max_length, asn));
    }
  }

  ListBuilder& list_;
  Columns columns_;
  bool has_keys_;
  std::vector<const Column*> comments_;
  bool has_announcements_ = false;
  bool has_wanted_ = false;
};

}  // namespace

bool is_own_table(const Records& records) {
  const std::array<std::string, 4> own{"ASN", "IP Prefix", "Max Length", "Remark"};
  return records.names.size() >= own.size() && std::equal(own.begin(), own.end(), records.names.begin());
}

void read_records(const Records& records, ListBuilder& list) {
  RowReader reader{records, list};
  records.rows([&](const CsvRecord& row) { list.attempt(row.line, [&] { reader.read(row); }); });
  reader.account();
}

void KeyColumns::put(CsvRecord& row, std::string_view key, std::string_view value) {
  constexpr std::size_t kMostDifferentKeys = 200;
  auto found = numbers_.find(key);
  if (found == numbers_.end()) {
    if (names_.size() == kMostDifferentKeys)
      reject_line(row.line, "its entries have more than the limit of 200 different keys",
                  "check that it is the right file");
    found = numbers_.emplace(key, names_.size()).first;
    names_.emplace_back(key);
  }
  if (row.cells.size() <= found->second) row.cells.resize(found->second + 1);
  if (!trim(value).empty()) row.cells[found->second] = trim(value);
}

}  // namespace press::roa_lists
