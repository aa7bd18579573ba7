#include <fmt/core.h>

#include <algorithm>

#include "engine/input/roa_lists/columns.hpp"
#include "engine/input/roa_lists/words.hpp"
#include "support/text.hpp"

namespace press::roa_lists {
namespace {

/// Works out the roles, in the order in which they depend on each other.
class ColumnRoles {
 public:
  ColumnRoles(const Records& records, ListBuilder& list) : records_(records) {
    columns_.noun = records.kind == Records::Kind::keys ? "key" : "column";
    std::vector<Column>& all = columns_.all;
    all.resize(records.names.size());
    records.rows([&](const CsvRecord& row) {
      ++rows_;
      all.resize(std::max(all.size(), row.cells.size()));
      for (std::size_t at = 0; at < row.cells.size(); ++at) count_cell(row.cells[at], all[at].content);
    });
    // A separator may end each row.
    while (all.size() > std::max<std::size_t>(records.names.size(), 1) && all.back().content.filled == 0 &&
           list.choice_for("", all.size()) == nullptr)
      all.pop_back();
    for (std::size_t at = 0; at < all.size(); ++at) {
      Column& column = all[at];
      column.index = at;
      if (at < records.names.size()) column.name = records.names[at];
      column.meaning = meaning_of(column.name);
      column.choice = list.choice_for(column.name, at + 1);
      if (column.choice != nullptr && column.choice->role == ColumnRole::nested) column.choice = nullptr;
      if (column.choice == nullptr) continue;
      if (!column.is(column.choice->role)) column.meaning = {column.choice->role};
      column.meaning.is_vague = false;
    }
  }

  Columns settle() && {
    prefer_choices();
    settle_prefix();
    reject_repeats();
    if (rows_ == 0) return std::move(columns_);
    settle_row_numbers();
    settle_extent();
    compare_with_prefixes();
    settle_vague_names();
    settle_states();
    reject_lookups();
    settle_asn();
    if (records_.kind == Records::Kind::bare_columns) settle_bare_numbers(records_, columns_);
    if (!has(ColumnRole::asn)) reject_missing_asn();
    for (Column& column : columns_.all) {
      if (column.is(ColumnRole::unknown) && column.content.filled > 0) check_unknown(column);
      if (column.is(ColumnRole::unknown) || column.is(ColumnRole::remark)) check_remark(column);
      if (column.is(ColumnRole::comment) && column.choice == nullptr) check_comment(column);
    }
    return std::move(columns_);
  }

 private:
  [[nodiscard]] bool has(ColumnRole role) const { return !columns_.of(role).empty(); }

  /// Returns the columns that the operator has not spoken of, and that satisfy `test`.
  template <class Test>
  std::vector<Column*> open_where(Test test) {
    std::vector<Column*> found;
    for (Column& column : columns_.all) {
      if (column.choice == nullptr && test(column)) found.push_back(&column);
    }
    return found;
  }

  void prefer_choices() {
    for (const ColumnRole role : {ColumnRole::prefix, ColumnRole::asn, ColumnRole::max_length, ColumnRole::comment}) {
      if (std::ranges::none_of(columns_.of(role), [](const Column* column) { return column->choice != nullptr; }))
        continue;
      for (Column* other : open_where([&](const Column& column) { return column.is(role); }))
        other->meaning = {ColumnRole::ignored};
    }
  }

  void reject_repeats() {
    if (records_.kind == Records::Kind::keys) return;
    for (const ColumnRole role : {ColumnRole::asn, ColumnRole::max_length}) {
      const auto firm = open_where([&](const Column& column) { return column.is(role) && !column.meaning.is_vague; });
      if (firm.size() < 2) continue;
      reject_line(records_.line, fmt::format("the column {} repeats another", firm[1]->label()),
                  choose_columns({fmt::format("{}=ignore", firm[1]->index + 1)}));
    }
  }

  void settle_prefix() {
    const auto is_whole = [](const Column& column) { return column.content.mostly(column.content.prefixes); };
    const auto is_located = [](const Column& column) {
      return column.content.mostly(column.content.prefixes + column.content.addresses);
    };
    const auto named = open_where([](const Column& column) { return column.is(ColumnRole::prefix); });
    const auto any_named = [&](auto test) {
      return std::ranges::any_of(named, [&](const Column* column) { return test(*column); });
    };
    if (named.empty() && has(ColumnRole::prefix)) return;
    // "Network" may hold a name, "CIDR" a length, and "IP" a gateway's address.
    const bool has_whole = any_named(is_whole);
    if (has_whole || any_named(is_located)) {
      for (Column* column : named) {
        if (column->content.prefixes > 0 || (!has_whole && is_located(*column))) continue;
        const bool is_length = !has_whole && column->content.mostly(column->content.lengths);
        column->meaning = {is_length ? ColumnRole::length : ColumnRole::unknown};
      }
      return;
    }
    auto spelled = open_where(is_whole);
    if (spelled.empty())
      spelled = open_where([&](const Column& it) { return is_located(it) && it.content.lengths == 0; });
    if (spelled.size() == 1) {
      for (Column* column : named) column->meaning = {};
      spelled.front()->meaning = {ColumnRole::prefix};
    } else if (!spelled.empty() || (named.empty() && rows_ > 0)) {
      const std::string handle = spelled.empty() ? "COLUMN" : spelled.front()->handle();
      const std::string both =
          spelled.empty() ? "" : fmt::format(", {} or {}", spelled[0]->label(), spelled[1]->label());
      reject_line(records_.line, fmt::format("it is unclear which {} holds the prefix{}", columns_.noun, both),
                  choose_columns({handle + "=prefix"}));
    }
  }

  /// pandas numbers the rows in a first column without a name.
  void settle_row_numbers() {
    Column& first = columns_.all.front();
    if (records_.kind == Records::Kind::named_columns && first.name.empty() && first.choice == nullptr &&
        first.content.row_numbers == rows_)
      first.meaning = {ColumnRole::remark};
  }

  [[nodiscard]] bool has_name_among(std::string_view keys) const {
    return std::ranges::any_of(columns_.all, [&](const Column& column) { return is_among(key_of(column.name), keys); });
  }

  /// Team Cymru's whois answers with the route that covers an address, whoever announces it.
  void reject_lookups() const {
    if (has(ColumnRole::max_length) || !has_name_among("ip") || !has_name_among("asname")) return;
    for (const Column* column : columns_.of(ColumnRole::prefix)) {
      if (column->choice == nullptr && key_of(column->name) == "bgpprefix")
        reject_announcements("it has the routes that cover addresses", choose_columns({column->handle() + "=prefix"}));
    }
  }

  /// Finds where addresses without a length have theirs.
  void settle_extent() {
    const Column& prefix = *columns_.of(ColumnRole::prefix).front();
    const bool is_needed = prefix.content.addresses > 0;
    for (Column* column : open_where([](const Column& it) { return it.is(ColumnRole::last_address); })) {
      if (!is_needed || column->content.addresses == 0) column->meaning = {};
    }
    for (Column* column : open_where([](const Column& it) { return it.is(ColumnRole::length) && it.meaning.is_vague; }))
      column->meaning = {is_needed && column->content.lengths == column->content.filled ? ColumnRole::length
                                                                                        : ColumnRole::unknown};
    if (!is_needed || prefix.content.prefixes > 0 || has(ColumnRole::length) || has(ColumnRole::last_address)) return;
    if (records_.kind == Records::Kind::bare_columns && prefix.index + 1 < columns_.all.size()) {
      Column& next = columns_.all[prefix.index + 1];
      if (next.choice == nullptr && next.content.mostly(next.content.lengths)) next.meaning = {ColumnRole::length};
      return;
    }
    const auto numbers = open_where(
        [](const Column& it) { return it.is(ColumnRole::unknown) && it.content.mostly(it.content.lengths); });
    if (!numbers.empty()) columns_.reject_unclear(*numbers.front(), "the addresses' lengths", "length", records_.line);
  }

  void compare_with_prefixes() {
    const auto numeric = open_where([](const Column& column) {
      const bool is_settled = column.is(ColumnRole::max_length) && !column.meaning.is_vague;
      return column.content.lengths > 0 && !is_settled;
    });
    if (numeric.empty()) return;
    constexpr std::size_t kMostUnreadable = 1000;
    std::size_t unreadable = 0;
    records_.rows([&](const CsvRecord& row) {
      std::vector<Block> blocks;
      // Such a row is reported when it is read, unless its state leaves it out.
      if (unreadable < kMostUnreadable && !Problems{}.attempt({}, [&] { blocks = columns_.blocks_in(row); }))
        ++unreadable;
      for (Column* column : numeric) {
        const std::uint64_t length = length_in(column->cell(row)).value_or(UINT64_MAX);
        const auto fits = [&](const Block& block) {
          return length >= block.prefix.length() && length <= bits_of(block.prefix.family());
        };
        if (blocks.empty() ? length > bits_of(Family::ipv6) : std::ranges::none_of(blocks, fits)) continue;
        ++column->content.max_lengths;
        if (blocks.empty() || std::ranges::any_of(blocks, [&](const Block& it) { return length > it.prefix.length(); }))
          ++column->content.longer_lengths;
      }
    });
  }

  void settle_vague_names() {
    for (const ColumnRole role : {ColumnRole::asn, ColumnRole::max_length}) {
      const bool has_firm =
          std::ranges::any_of(columns_.of(role), [](const Column* column) { return !column->meaning.is_vague; });
      for (Column* column : open_where([&](const Column& it) { return it.is(role) && it.meaning.is_vague; })) {
        const ColumnContent& content = column->content;
        const bool suits = role == ColumnRole::asn ? content.mostly(content.numbers + content.labelled_asns)
                                                   : content.max_lengths == content.filled;
        const bool is_alternative = records_.kind == Records::Kind::keys || !has_firm;
        if (!suits || !is_alternative) column->meaning = {.hint = suits ? role : ColumnRole::unknown};
      }
    }
  }

  void settle_states() {
    const bool has_places = has_name_among("country city countrycode");
    // An address plan may have next hops too, but no attributes of paths.
    const bool has_paths =
        has_name_among("path metric med weight community communities age uptime best peeras neighbor");
    for (Column* column : open_where([](const Column& it) { return it.is(ColumnRole::state); })) {
      const ColumnContent& content = column->content;
      // "State" may be a place, and "Change" a ticket.
      const std::string key = key_of(column->name);
      if (((has_places && key == "state") || key == "change") && content.objection.empty() &&
          content.wanted_states == 0)
        column->meaning = {};
    }
    for (Column* column : open_where([](const Column& it) { return it.is(ColumnRole::announcement); })) {
      const ColumnContent& content = column->content;
      const bool is_worded = is_among(key_of(column->name), "visibility currentstate rpkistate rpkistatus");
      const bool suits = content.filled > 0 && (!is_worded || content.numbers + content.validities > 0) &&
                         (has_paths || key_of(column->name) != "nexthop");
      // An announcement has no max length.
      if (suits && !has(ColumnRole::max_length)) {
        reject_announcements("it has " + columns_.describe(*column), choose_columns({column->handle() + "=ignore"}));
      }
      column->meaning = {has_word_among(column->name, "state status") ? ColumnRole::state : ColumnRole::unknown};
    }
  }

  void settle_asn() {
    if (has(ColumnRole::asn)) return;
    const auto follows_neighbour_word = [&](const Column& column) {
      return records_.kind == Records::Kind::bare_columns && records_.is_blank_separated && column.index > 0 &&
             columns_.all[column.index - 1].content.neighbour_words > 0;
    };
    const auto spelled = open_where([&](const Column& column) {
      const bool is_free = column.is(ColumnRole::unknown) || column.is(ColumnRole::remark);
      return is_free && !column.meaning.is_other_as && !warning_word(column.name) && !follows_neighbour_word(column) &&
             column.content.mostly(column.content.labelled_asns);
    });
    if (spelled.size() == 1) spelled.front()->meaning = {ColumnRole::asn};
  }

  [[noreturn]] void reject_missing_asn() {
    const std::size_t after_prefix = columns_.of(ColumnRole::prefix).front()->index + 1;
    if (after_prefix == 1 && columns_.all.size() > 1 && records_.kind != Records::Kind::keys) {
      if (const ColumnContent& second = columns_.all[1].content; second.mostly(second.country_codes)) {
        reject_line(records_.line, "this is a geofeed (RFC 8805), which has places and no AS numbers",
                    "give a list of prefixes with their origins");
      }
    }
    const auto numbers = open_where([](const Column& column) {
      return (column.is(ColumnRole::unknown) || column.is(ColumnRole::remark)) &&
             column.content.mostly(column.content.numbers + column.content.labelled_asns);
    });
    std::vector<std::string> labels;
    for (const Column* column : numbers) {
      if (labels.size() < 5) labels.push_back(column->label());
    }
    reject_line(records_.line,
                fmt::format("it is unclear which {} holds the AS number{}", columns_.noun,
                            labels.empty() ? "" : ", since nothing says that of " + join(labels, " or ")),
                "call it ASN, write AS before each number, or " + choose_columns({"COLUMN=asn"}));
  }

  /// Whatever its name is, a column is no plain remark if it tells ROAs from other rows.
  void check_remark(const Column& column) const {
    const ColumnContent& content = column.content;
    // DEL is also Delhi.
    const bool is_place_code = content.denial.size() <= 3 && has_word_among(column.name, "site pop location city");
    if (!content.denial.empty() && !is_place_code) {
      columns_.reject_unclear(column, "an action or a state, such as " + in_quotes(content.denial), "only:VALUE",
                              records_.line);
    }
    if ((content.roa_marks > 0 && content.roa_marks < content.filled) ||
        (content.valids > 0 && content.valids < content.validities))
      columns_.reject_unclear(column, "an action or a state", "only:VALUE", records_.line);
  }

  /// A column of notes may be where a plan has its orders. Our own lists can have any comment.
  void check_comment(const Column& column) const {
    if (records_.kind == Records::Kind::keys && key_of(column.name) == "comment") return;
    if (is_own_table(records_)) return;
    const ColumnContent& content = column.content;
    const auto reject = [&](const std::string& what) {
      reject_line(records_.line, fmt::format("{} may hold {}", columns_.describe(column), what),
                  "correct that cell, or " + choose_columns({column.handle() + "=comment"}));
    };
    if (!content.removal.empty()) reject("an action, such as " + in_quotes(content.removal));
    if (!content.worded_max_length.empty() && !has(ColumnRole::max_length))
      reject("a max length, such as " + in_quotes(content.worded_max_length));
  }

  void check_unknown(Column& column) const {
    const ColumnContent& content = column.content;
    const ColumnRole hint = column.meaning.hint;
    const auto named = columns_.of(ColumnRole::max_length);
    const bool has_all_max_lengths = !named.empty() && named.front()->content.filled == rows_;
    // Rows without a max length may have 0, or a word.
    const bool fits = content.longer_lengths > 0 &&
                      2 * content.max_lengths + content.zeros >= std::max(content.numbers, content.lengths);
    const bool is_spelled =
        content.mostly(content.length_ranges) ||
        (content.lengths > content.numbers + content.addresses && content.max_lengths < content.lengths);
    if (hint == ColumnRole::max_length ? content.longer_lengths > 0 || content.lengths == 0
                                       : (fits || is_spelled) && !has_all_max_lengths) {
      columns_.reject_unclear(column, "max lengths, though its name is unknown", "max_length", records_.line);
    }
    // The same digit in every row is as likely a count.
    const std::size_t ones = content.numbers - content.zeros;
    // "Valid" or "In use" takes no row out if each says yes.
    const Verdict asked = verdict_of(column.name);
    const bool affirms_all = content.yeses == rows_ && (asked == Verdict::wanted || asked == Verdict::in_use);
    const bool is_flag = content.numbers == 0 ? content.mostly(content.flags) && !affirms_all
                                              : content.flags == content.filled && ones > 0 && ones < rows_;
    const bool is_partly_wanted = content.mostly(content.wanted_states) && content.wanted_states < content.filled;
    const bool is_named_state =
        (hint == ColumnRole::state && content.wanted_states + content.states_in_use < content.filled) ||
        has_word_among(column.name, "suggestion suggestions recommendation proposal advice");
    const bool is_delta = content.adding_signs + content.removing_letters == content.filled &&
                          content.removing_letters + content.dashes > 0;
    if (!content.objection.empty() || is_flag || is_delta || is_partly_wanted || is_named_state) {
      const std::string example = content.objection.empty() ? "" : ", such as " + in_quotes(content.objection);
      columns_.reject_unclear(column, "an action or a state" + example, "only:VALUE", records_.line);
    }
    if (content.prefixes > 0) {
      column.meaning = {ColumnRole::prefix};
      column.only_repeats = true;
    } else if (content.mostly(content.labelled_asns) || (hint == ColumnRole::asn && content.mostly(content.numbers))) {
      column.meaning = {ColumnRole::asn};
      column.only_repeats = true;
    }
  }

  const Records& records_;
  Columns columns_;
  std::size_t rows_ = 0;
};

}  // namespace

Columns settle_columns(const Records& records, ListBuilder& list) { return ColumnRoles{records, list}.settle(); }

}  // namespace press::roa_lists
