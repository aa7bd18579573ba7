#include "engine/input/roa_list.hpp"

#include <algorithm>
#include <map>

#include "support/text.hpp"
#include "support/text_decoding.hpp"

namespace press {
namespace {

std::string_view without_comment(std::string_view line) { return trim(line.substr(0, line.find('#'))); }

/// Reads krill's notation, and ours: "10.0.0.0/8-16 => 64496  # comment".
void read_arrow_roas(const std::vector<std::string_view>& lines, const std::string& file, RoaList& list,
                     Problems& problems) {
  int number = 0;
  bool started = false;
  for (const std::string_view raw : lines) {
    ++number;
    std::string_view line = without_comment(raw);
    const bool is_title =
        !started && line.find('/') == std::string_view::npos && line.find("=>") == std::string_view::npos;
    if (line.empty() || is_title) continue;
    started = true;
    problems.attempt({file, number}, [&] {
      if (line.starts_with("R:"))
        reject_input("this line of a Krill delta removes a ROA, but a list says what should exist", "leave it out");
      if (line.starts_with("A: ")) line.remove_prefix(2);
      list.entries.push_back({RoaPayload::parse(line), number});
    });
  }
}

/// A title may stand in brackets too.
bool is_json(std::string_view text) {
  return text.starts_with('{') ||
         (text.starts_with('[') && (text.size() == 1 || trim(text.substr(1)).find_first_of("{[]\"") == 0));
}

bool uses_arrows(const std::vector<std::string_view>& lines) {
  return std::ranges::any_of(lines, [](std::string_view raw) {
    const std::string_view line = without_comment(raw);
    const std::size_t arrow = line.find("=>");
    return arrow != std::string_view::npos && line.find('/') < arrow && line.find_first_of(",;") > arrow;
  });
}

}  // namespace

std::optional<RoaField> roa_field_named(std::string_view name) {
  std::string word = to_lower(name);
  std::erase_if(word, [](char c) { return !is_alphanumeric(c); });
  const auto is_one_of = [&](std::initializer_list<std::string_view> words) {
    return std::ranges::find(words, word) != words.end();
  };
  if (is_one_of({"prefix", "ipprefix", "roaprefix", "route", "network", "cidr"})) return RoaField::prefix;
  if (is_one_of({"asn", "as", "asid", "asnumber", "origin", "originas", "originasn"})) return RoaField::asn;
  if (is_one_of({"maxlength", "maxlen", "max", "maximumlength", "maximallength", "maxprefixlength", "maxprefixlen"}))
    return RoaField::max_length;
  return std::nullopt;
}

RoaList parse_roa_list(ByteView bytes, const std::string& file, Problems& problems) {
  RoaList list;
  problems.attempt({file}, [&] {
    const std::string text = decode_text(bytes);
    if (text.substr(0, 1000).find("% This is RIPE NCC's Routing Information Service") != std::string::npos) {
      reject_input("this is a RIS dump: routes that were seen, hijacks included, and no ROAs",
                   "list the routes that you mean to authorise");
    }
    if (is_json(trim(text))) {
      read_json_roas(text, file, list, problems);
      return;
    }
    if (const auto lines = split(text, '\n'); uses_arrows(lines)) {
      read_arrow_roas(lines, file, list, problems);
    } else {
      read_table_roas(text, file, list, problems);
    }
    if (!text.ends_with('\n')) list.doubt = "its last line has no line end, so it may be cut off";
  });
  if (list.entries.empty()) list.doubt = "it lists no ROAs";
  return list;
}

}  // namespace press
