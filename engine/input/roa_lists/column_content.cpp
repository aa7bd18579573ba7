#include <algorithm>

#include "engine/input/roa_lists/columns.hpp"
#include "engine/input/roa_lists/words.hpp"
#include "support/text.hpp"

namespace press::roa_lists {
namespace {

bool resembles_length(std::string_view cell) {
  constexpr std::uint64_t kLargestOfThreeDigits = 999;
  // A spreadsheet may have made 2.4E+01 of it.
  return length_in(cell).value_or(UINT64_MAX) <= kLargestOfThreeDigits ||
         (is_digit(cell.front()) && to_lower(cell).find("e+0") != std::string::npos);
}

/// Returns true for "orlonger", "24-26", "up to /26" and the like.
bool speaks_of_lengths(std::string_view cell, const std::string& key) {
  constexpr std::size_t kLongestPhrase = 24;
  if (cell.size() > kLongestPhrase) return false;
  if (is_among(key, "orlonger longer upto le ge")) return true;
  const auto is_length = [](std::string_view word) {
    const std::uint64_t number = parse_unsigned(word).value_or(0);
    return number >= 8 && number <= bits_of(Family::ipv6);
  };
  const auto words = first_words(cell, " -/.^{},<=");
  if (words.empty() || !is_length(words.back())) return false;
  if (words.size() == 2 && is_length(words.front())) return cell.find_first_of("-{.") != std::string_view::npos;
  return cell.find(" /") != std::string_view::npos || cell.starts_with("≤") || key.starts_with("max") ||
         key.starts_with("upto");
}

/// Returns true for a short phrase like "pending removal" or "not in use". A longer one is a remark, unless
/// it starts as an order does.
bool has_denying_word(std::string_view cell) {
  const std::vector<std::string> words = words_of(cell);
  if (words.size() > 1 && is_among(words[0] + words[1], "donot dont nolonger noroa")) return true;
  return words.size() > 1 && words.size() <= 3 && std::ranges::any_of(words, [](const std::string& word) {
           const Verdict verdict = word.size() > 3 ? verdict_of(word) : Verdict::unknown;
           return verdict == Verdict::removal || verdict == Verdict::unwanted ||
                  is_among(word, "not removal deletion withdrawal invalid");
         });
}

/// Validators call a trust anchor after its TAL's file: "ripe", "apnic-as0", "acme-ta".
bool names_trust_anchor(std::string_view cell, const std::string& key) {
  if (key == "ripencc" || key.ends_with("rpkiroot")) return true;
  return cell.find(' ') == std::string_view::npos &&
         has_word_among(cell, "afrinic apnic arin lacnic ripe ta tal root anchor rpki testbed");
}

/// Returns true for "max length 26" or "up to /26".
bool is_worded_max_length(std::string_view key) {
  const std::size_t digit = key.find_first_of("0123456789");
  return digit != std::string_view::npos && is_among(key.substr(0, digit), "le upto max maxlen maxlength") &&
         parse_unsigned(key.substr(digit)).value_or(UINT64_MAX) <= bits_of(Family::ipv6);
}

void count_verdict(std::string_view cell, const std::string& key, ColumnContent& content) {
  const Verdict verdict = verdict_of(cell);
  // A shorter word, like DEL, may be the code of a place.
  if (content.removal.empty() && verdict == Verdict::removal && key.size() > 3) content.removal = cell;
  if (verdict == Verdict::yes) ++content.yeses;
  if (verdict == Verdict::in_use && key != "valid") ++content.states_in_use;
  if (verdict == Verdict::yes || verdict == Verdict::no) {
    ++content.flags;
  } else if (verdict == Verdict::wanted) {
    ++content.wanted_states;
  } else if (verdict != Verdict::unknown && verdict != Verdict::in_use && key != "unknown") {
    if (content.objection.empty()) content.objection = cell;
    if (content.denial.empty() && verdict != Verdict::undecided) content.denial = cell;
  }
  if (verdict == Verdict::validity || key == "valid") ++content.validities;
  if (key == "valid") ++content.valids;
  if (key == "roa") ++content.roa_marks;
}

void count_word(std::string_view cell, ColumnContent& content) {
  const std::string key = key_of(cell);
  if (cell.size() == 2 && is_letter(cell[0]) && is_letter(cell[1])) ++content.country_codes;
  if (names_trust_anchor(cell, key)) ++content.trust_anchors;
  if (is_among(key, "via from peer neighbor neighbour upstream transit")) ++content.neighbour_words;
  if (content.worded_max_length.empty() && is_worded_max_length(key)) content.worded_max_length = cell;
  if (cell == "A" || cell == "+") ++content.adding_signs;
  if (is_among(cell, "R D W")) ++content.removing_letters;
  if (speaks_of_lengths(cell, key)) ++content.length_ranges;
  if (content.objection.empty() && has_denying_word(cell)) content.objection = cell;
  count_verdict(cell, key, content);
}

}  // namespace

void count_cell(std::string_view cell, ColumnContent& content) {
  if (cell == "-") ++content.dashes;
  if (is_blank(cell)) return;
  if (parse_unsigned(cell) == content.filled) ++content.row_numbers;
  if (++content.filled == 1) content.first = cell;
  if (cell == content.first) ++content.repeats;
  if (resembles_length(cell)) ++content.lengths;
  if (is_number(cell)) {
    ++content.numbers;
    if (cell == "0" || cell == "1") ++content.flags;
    if (cell == "0") ++content.zeros;
    if (cell.size() == 10 && parse_unsigned(cell)) ++content.timestamps;
  } else if (is_labelled_asn(cell)) {
    ++content.labelled_asns;
  } else if (resembles_prefix(cell)) {
    ++content.prefixes;
  } else if (resembles_address(cell)) {
    ++content.addresses;
  } else {
    count_word(cell, content);
  }
}

}  // namespace press::roa_lists
