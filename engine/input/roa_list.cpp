#include "engine/input/roa_list.hpp"

#include <algorithm>

#include "engine/input/roa_lists/cells.hpp"
#include "engine/input/roa_lists/formats.hpp"
#include "engine/input/roa_lists/words.hpp"
#include "support/text.hpp"
#include "support/text_decoding.hpp"

namespace press {
namespace roa_lists {
namespace {

using TextReader = void (*)(std::string_view, ListBuilder&);

/// A title may stand in brackets too.
bool is_json(std::string_view text) {
  return text.starts_with('{') ||
         (text.starts_with('[') && (text.size() == 1 || trim(text.substr(1)).find_first_of("{[]\"") == 0));
}

void reject_route_dumps(std::string_view line) {
  if (line.starts_with("% This is RIPE NCC's Routing Information Service")) reject_announcements("it is a RIS dump");
  if (line.starts_with("TABLE_DUMP") || line.starts_with("BGP4MP")) reject_announcements("it is bgpdump's output");
  if (line.starts_with("BGP table version") || line.starts_with("*>"))
    reject_announcements("it is a router's BGP table");
  if (is_among(line.substr(0, line.find(' ')), "Announcement: Configuration: Definition:") &&
      line.find("=>") != std::string_view::npos)
    reject_announcements("it is Krill's BGP analysis");
}

/// Returns whether a line starts with a dash or a key, as YAML's do.
bool is_yaml_line(std::string_view line) {
  if (line.starts_with("- ")) return true;
  const std::size_t colon = line.ends_with(':') ? std::min(line.find(": "), line.size() - 1) : line.find(": ");
  if (colon == std::string_view::npos) return false;
  const std::string_view key = line.substr(0, colon);
  return key.find_first_of(",;|\t") == std::string_view::npos &&
         (key.find(' ') == std::string_view::npos || !mentions_prefix(key));
}

/// Returns the reader for a line that only one format has, or null.
TextReader reader_by_keyword(std::string_view line, bool is_indented) {
  const auto words = first_words(line, " \t{");
  if (words.empty()) return nullptr;
  const std::string_view second = words.size() > 1 ? words[1] : "";
  if (line == "---" || line.ends_with(": [")) return read_yaml;
  if (words[0] == "roa-set" || (resembles_prefix(words[0]) && std::ranges::find(words, "source-as") != words.end()))
    return read_openbgpd;
  if ((is_among(words[0], "roa roa4 roa6") && second == "table") || (words[0] == "protocol" && second == "static") ||
      (is_among(words[0], "roa route") && line.find(';') != std::string_view::npos && resembles_prefix(second))) {
    return read_bird;
  }
  if (is_among(words[0], "ip ipv6") && second == "prefix-list") return read_prefix_list;
  const std::string start = to_lower(line.substr(0, 7));
  const bool is_route = (start.starts_with("route:") || start == "route6:") && mentions_prefix(line);
  const bool is_other_class = is_among(words[0], "inetnum: inet6num: aut-num: mntner: as-set: route-set:");
  return !is_indented && (is_route || is_other_class) ? read_rpsl : nullptr;
}

/// Tells the format by the first line that only one has, or else by the first with a prefix.
TextReader reader_of_lines(std::string_view text) {
  constexpr int kMostLinesSearched = 10'000;
  constexpr int kMostHeaderLines = 100;
  TextReader reader = nullptr;
  TextReader likely = nullptr;
  int lines = 0;
  int lines_since = 0;
  for_each_line(text, [&](std::string_view raw, int /*number*/) {
    const std::string_view line = trim(raw.substr(0, raw.find('#')));
    reject_route_dumps(line);
    if (line.empty() || line.starts_with('%') || line.starts_with('!')) return true;
    reader = reader_by_keyword(line, raw.starts_with(' ') || raw.starts_with('\t'));
    if (reader == read_yaml && likely == read_table) reader = nullptr;
    if (reader == nullptr && lines < kMostHeaderLines && is_table_header(line)) reader = read_table;
    // A title may mention a prefix too, so the search goes on for a few lines.
    if (likely != nullptr) ++lines_since;
    const std::size_t arrow = line.find("=>");
    const bool has_arrow =
        arrow != std::string_view::npos && line.find('/') < arrow && line.find_first_of(",;") > arrow;
    const bool is_delta = line.starts_with("A:") || line.starts_with("R:");
    if (has_arrow && likely != read_yaml && (is_delta || !is_yaml_line(line))) {
      reader = read_arrows;
    } else if (likely == nullptr && (mentions_prefix(line) || resembles_address(first_words(line).back()))) {
      likely = is_yaml_line(line) ? read_yaml : read_table;
    }
    return reader == nullptr && ++lines < kMostLinesSearched && lines_since < kMostHeaderLines;
  });
  if (reader != nullptr) return reader;
  return likely != nullptr ? likely : read_table;
}

/// Text that was copied from Markdown may stand between two lines of backticks.
void blank_out_fence(std::string& text) {
  const std::size_t last = text.rfind("\n```");
  if (!text.starts_with("```") || last == std::string::npos || trim(std::string_view{text}.substr(last)) != "```")
    return;
  text.erase(last + 1).erase(0, text.find('\n'));
}

void read_any_format(ByteView bytes, ListBuilder& list) {
  if (as_text(bytes).starts_with("PK\x03\x04")) return read_workbook(bytes, list);
  std::string text = decode_text(bytes);
  blank_out_fence(text);
  const std::string_view content = trim(text);
  if (is_json(content)) return read_json(text, list);
  if (content.starts_with('<') && (content.find("roaSpec") != std::string_view::npos ||
                                   content.find("arin.net/regrws") != std::string_view::npos)) {
    return read_arin_xml(text, list);
  }
  if (content.starts_with("<?xml") || to_lower(content.substr(0, 9)) == "<!doctype" || content.starts_with("<html"))
    reject_as_no_list();
  const TextReader reader = reader_of_lines(text);
  reader(text, list);
  const bool is_closed = (reader == read_bird || reader == read_openbgpd) && content.ends_with('}');
  if (!text.ends_with('\n') && !is_closed) list.doubt("its last line has no line end, so it may be cut off");
}

}  // namespace
}  // namespace roa_lists

RoaList parse_roa_list(ByteView bytes, const std::string& file, Problems& problems, const ColumnChoices& choices) {
  roa_lists::ListBuilder list{file, problems, choices};
  list.read([&] { roa_lists::read_any_format(bytes, list); });
  return std::move(list).finish();
}

}  // namespace press
