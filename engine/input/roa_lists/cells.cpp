#include "engine/input/roa_lists/cells.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>

#include "engine/input/roa_lists/words.hpp"
#include "support/error.hpp"
#include "support/text.hpp"

namespace press::roa_lists {
namespace {

constexpr std::string_view kAddressCharacters = "0123456789abcdefABCDEF.:";

/// Returns the part of a cell that an address could take up.
std::string_view leading_address(std::string_view cell) {
  const auto end = std::ranges::find_if(cell, [](char c) { return !is_alphanumeric(c) && c != '.' && c != ':'; });
  return cell.substr(0, static_cast<std::size_t>(end - cell.begin()));
}

bool is_whole_address(std::string_view text) {
  if (text.find_first_not_of(kAddressCharacters) != std::string_view::npos) return false;
  return (std::ranges::count(text, '.') == 3 && is_digit(text.front())) || text.find("::") != std::string_view::npos ||
         std::ranges::count(text, ':') == 7;
}

std::optional<std::uint64_t> length_of_netmask(std::string_view text) {
  if (std::ranges::count(text, '.') != 3) return std::nullopt;
  std::uint32_t mask = 0;
  for (const std::string_view part : split(text, '.')) {
    const std::uint64_t octet = parse_unsigned(part).value_or(256);
    if (octet > 255) return std::nullopt;
    mask = (mask << 8U) | static_cast<std::uint32_t>(octet);
  }
  if (mask == 0 || std::countl_one(mask) != std::popcount(mask)) return std::nullopt;
  return static_cast<std::uint64_t>(std::popcount(mask));
}

Prefix prefix_of_range(std::string_view cell, std::string_view first, std::string_view last) {
  const Address start = Address::parse(first);
  const Address end = Address::parse(last);
  const auto prefix = start.family == end.family && start.value <= end.value
                          ? Prefix::from_range(start.family, {start.value, end.value})
                          : std::nullopt;
  if (!prefix) reject_input(fmt::format("the range {} is not one prefix", in_quotes(cell)), "list its prefixes");
  return *prefix;
}

/// Reads what routers' and registries' notations put after a prefix.
void read_bounds(std::string_view cell, std::string_view rest, Block& block) {
  const auto words = first_words(rest, " \t=()");
  bool is_open_ended = false;
  for (std::size_t at = 0; at < words.size(); at += 2) {
    const std::string word = key_of(words[at]);
    const auto number = at + 1 < words.size() ? length_in(words[at + 1]) : std::nullopt;
    if (number && is_among(word, "le upto max maxlen maxlength maximumlength")) {
      block.limit_to(*number);
    } else if (number && word == "ge") {
      block.require_from(*number);
      is_open_ended = true;
    } else if (word != "exact" || at + 1 < words.size()) {
      reject_input(fmt::format("{} is more than a prefix and a max length", in_quotes(cell)),
                   "write it like 192.0.2.0/24 or 192.0.2.0/24-26");
    }
  }
  if (is_open_ended && !block.max_length)
    reject_input(fmt::format("{} has no upper bound", in_quotes(cell)), "add one with le");
}

}  // namespace

bool resembles_address(std::string_view cell) {
  const std::string_view address = leading_address(cell);
  if (std::ranges::count(address, '.') < 2 && std::ranges::count(address, ':') < 2) return false;
  const std::string_view rest = trim(cell.substr(address.size()));
  if (rest.starts_with('/')) {
    // A host's name with a path, or a date with a time, is none.
    const bool is_numeric = address.find(':') != std::string_view::npos || is_digit(address.front());
    return is_numeric && (rest.size() == 1 || !is_letter(rest[1]));
  }
  if (!is_whole_address(address)) return false;
  return rest.empty() || is_whole_address(rest.starts_with('-') ? trim(rest.substr(1)) : rest);
}

bool resembles_prefix(std::string_view cell) {
  return resembles_address(cell) && leading_address(cell).size() < cell.size();
}

bool mentions_prefix(std::string_view text) {
  for (std::size_t slash = text.find('/'); slash != std::string_view::npos; slash = text.find('/', slash + 1)) {
    const std::string_view before = text.substr(0, slash);
    const std::string_view address = before.substr(before.find_last_not_of(kAddressCharacters) + 1);
    if (slash + 1 < text.size() && is_digit(text[slash + 1]) && is_whole_address(address)) return true;
  }
  return false;
}

bool is_number(std::string_view cell) {
  return !cell.empty() && is_digit(cell.front()) && cell.find_first_not_of("0123456789.,") == std::string_view::npos &&
         !is_whole_address(cell);
}

bool is_labelled_asn(std::string_view cell) {
  if (to_lower(cell.substr(0, 2)) != "as") return false;
  const std::string_view digits = trim(cell.substr(2));
  return is_number(digits.substr(0, digits.find_first_of(" ;\n")));
}

bool is_blank(std::string_view cell) {
  return cell.empty() || (cell.size() <= 4 && is_among(to_lower(cell), "- -- – — / n/a null none nan"));
}

std::optional<std::uint64_t> length_in(std::string_view cell) {
  if (const auto mask = length_of_netmask(cell)) return mask;
  const std::size_t digit = cell.find_first_of("0123456789");
  if (digit == std::string_view::npos) return std::nullopt;
  std::string_view label = trim(cell.substr(0, digit));
  if (label.ends_with('/')) label = trim(label.substr(0, label.size() - 1));
  if (!label.empty() && !is_among(to_lower(label), "le <= upto max maxlen maxlength")) return std::nullopt;
  // Spreadsheets write 24 as 24.0, or 24,00.
  const std::string_view number = cell.substr(digit);
  const std::size_t point = number.find_first_of(".,");
  if (point != std::string_view::npos && number.find_first_not_of('0', point + 1) != std::string_view::npos)
    return std::nullopt;
  return parse_unsigned(number.substr(0, point));
}

void Block::limit_to(std::uint64_t longest) {
  if (max_length && max_length != longest)
    reject_input(fmt::format("{} is given two different max lengths", prefix.to_string()), "keep one");
  max_length = longest;
}

void Block::require_from(std::uint64_t shortest) const {
  if (shortest == prefix.length()) return;
  reject_input(fmt::format("only lengths from {} are allowed within {}, but a ROA always allows its own prefix",
                           shortest, prefix.to_string()),
               "list the longer prefixes, or drop the lower bound");
}

Block parse_block(std::string_view cell) {
  const std::string_view address = leading_address(cell);
  std::string_view rest = trim(cell.substr(address.size()));
  if (rest.starts_with('-') && is_whole_address(address)) return {prefix_of_range(cell, address, trim(rest.substr(1)))};
  const bool has_slash = rest.starts_with('/');
  if (has_slash) rest = trim(rest.substr(1));
  const std::string_view length = leading_address(rest);
  const auto mask = length_of_netmask(length);
  if (!has_slash && !mask) return {Prefix::parse(cell)};
  Block block{Prefix::parse(fmt::format("{}/{}", address, mask ? std::to_string(*mask) : std::string{length}))};
  rest = trim(rest.substr(length.size()));
  if (rest.starts_with('-')) {
    const auto longest = length_in(trim(rest.substr(1)));
    if (!longest) reject_input(in_quotes(cell) + " has no max length after its dash", "add one, or drop the dash");
    block.limit_to(*longest);
  } else if (const std::size_t dash = rest.find('-'); rest.starts_with('^') && dash != std::string_view::npos) {
    // RFC 2622 section 2 writes a range of lengths as "^24-26".
    read_bounds(cell, fmt::format("ge {} le {}", rest.substr(1, dash - 1), rest.substr(dash + 1)), block);
  } else {
    read_bounds(cell, rest, block);
  }
  return block;
}

std::vector<std::string_view> parts_of_cell(std::string_view cell) {
  constexpr std::string_view kSeparators = " ,;\n";
  if (cell.find_first_of(kSeparators) == std::string_view::npos) return {cell};
  auto parts = split_words(cell, kSeparators);
  const bool is_list = std::ranges::all_of(parts, resembles_prefix) || std::ranges::all_of(parts, is_labelled_asn);
  if (is_list && !parts.empty()) return parts;
  return {cell};
}

void for_each_line(std::string_view text, const std::function<bool(std::string_view, int)>& visit) {
  for (int number = 1; !text.empty(); ++number) {
    const std::string_view line = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(line.size() + 1, text.size()));
    if (!line.empty() && !trim(line).empty() && !visit(line, number)) return;
  }
}

std::vector<std::string_view> first_words(std::string_view line, std::string_view separators) {
  constexpr std::size_t kMostWords = 32;
  std::vector<std::string_view> words;
  for (std::size_t start = line.find_first_not_of(separators);
       start != std::string_view::npos && words.size() < kMostWords;) {
    const std::size_t end = line.find_first_of(separators, start);
    words.push_back(line.substr(start, end - start));
    start = line.find_first_not_of(separators, end);
  }
  return words;
}

}  // namespace press::roa_lists
