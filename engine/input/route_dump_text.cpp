#include "engine/input/route_dump_text.hpp"

#include <fmt/core.h>

#include "engine/input/json_input.hpp"
#include "support/error.hpp"
#include "support/text.hpp"

namespace press {
namespace {

[[noreturn]] void reject_route(std::string_view line) {
  reject_input(in_quotes(line) + " is not a route", kRouteDumpRemedy);
}

void require_bgpdump_table(std::string_view type, std::string_view line) {
  if (type.starts_with("BGP4MP"))
    reject_input("these are BGP updates, and not a table", "run bgpdump on a file that collectors name rib or bview");
  const std::string_view name = trim(type.substr(0, type.find('/')));
  if (name != "TABLE_DUMP" && name != "TABLE_DUMP2" && name != "TABLE_DUMP2_AP" && name != "TABLE_DUMP_V2")
    reject_route(line);
}

Route route_from_words(std::string_view prefix, std::string_view origin) {
  try {
    return {Prefix::parse(prefix), origin.starts_with('{') ? std::nullopt : std::optional{Asn::parse(origin)}};
  } catch (const Error& error) {
    reject_input(error.problems().front().cause, kRouteDumpRemedy);
  }
}

/// Reads a remark like "% This file was generated at Mon Mar  4 10:06:01 UTC 2019."
std::optional<Time> time_in_remark(std::string_view remark) {
  if (remark.find("generated") == std::string_view::npos) return std::nullopt;
  const auto words = split_words(remark);
  if (words.size() != 12 || words[4] != "generated" || words[10] != "UTC") return std::nullopt;
  return parse_http_time(
      fmt::format("{}, {:0>2} {} {} {} GMT", words[6], words[8], words[7], words[11].substr(0, 4), words[9]));
}

/// Reads seconds since 1970, or a time in UTC like "12/24/26 11:00:00".
std::optional<Time> bgpdump_time(std::string_view text) {
  if (const auto seconds = parse_unsigned(text))
    return *seconds <= UINT32_MAX ? std::optional{from_unix(static_cast<std::int64_t>(*seconds))} : std::nullopt;
  const auto parts = split_words(text, "/ ");
  std::optional<Time> time;
  if (parts.size() != 4) return time;
  Problems{}.attempt({}, [&] {
    time = parse_time(fmt::format("{}{}-{}-{}T{}Z", parts[2] < "70" ? 20 : 19, parts[2], parts[0], parts[1], parts[3]));
  });
  return time;
}

/// bgpdump writes an AS_SET in braces, and the segments of a confederation in parentheses or square brackets.
PathEnd bgpdump_path_end(std::string_view path) {
  if (path.empty()) return {};
  if (path.ends_with('}')) return {PathEnd::Kind::set};
  if (path.ends_with(')') || path.ends_with(']')) return {PathEnd::Kind::confederation};
  return {PathEnd::Kind::sequence, Asn::parse(path.substr(path.find_last_of(" })]") + 1))};
}

/// bgpdump prints the bits after a prefix as the router sent them.
Prefix bgpdump_prefix(std::string_view text) {
  const std::size_t slash = text.find('/');
  const auto length = slash == std::string_view::npos ? std::nullopt : parse_unsigned(text.substr(slash + 1));
  return length ? announced_prefix(Address::parse(text.substr(0, slash)), *length) : Prefix::parse(text);
}

}  // namespace

void RouteTextReader::read_line(std::string_view line) {
  const bool starts_entry = line.starts_with("TIME:");
  if (starts_entry || lines_.follows_blank_line()) close_entry();
  if (starts_entry) entry_ = Entry{lines_.line()};
  if (entry_) {
    read_attribute(*entry_, line);
  } else if (line.find_first_of("%#[") == 0) {
    // The whois client puts its own remarks in brackets.
    if (const auto time = time_in_remark(line)) routes_.date(*time);
  } else if (line.starts_with('{') && trim(line.substr(1)).starts_with('"')) {
    read_json(line);
  } else if (line.find('|') != std::string_view::npos) {
    read_bars(line);
  } else {
    read_words(line);
  }
}

/// bgp.tools has the prefix and the origin. RIS has the origin, the prefix and the number of peers.
void RouteTextReader::read_words(std::string_view line) {
  const auto words = split_words(line);
  const auto peers = words.size() == 3 ? parse_unsigned(words[2]) : std::nullopt;
  const bool is_bgp_tools = words.size() == 2 && words[0].find('/') != std::string_view::npos;
  if (!peers && !is_bgp_tools) reject_route(line);
  routes_.add(route_from_words(words[is_bgp_tools ? 0 : 1], words[is_bgp_tools ? 1 : 0]), peers);
  if (is_bgp_tools) doubt_if_unended();
}

/// bgp.tools calls the number of its sessions that have the route `Hits`.
void RouteTextReader::read_json(std::string_view line) {
  Json entry;
  if (!Problems{}.attempt({}, [&] { entry = parse_json(line); }) || !entry.contains("CIDR") || !entry.contains("ASN"))
    reject_route(line);
  const std::string hits = entry.contains("Hits") ? scalar_text(entry["Hits"], "Hits") : "";
  if (!hits.empty() && !parse_unsigned(hits)) reject_route(line);
  routes_.add({Prefix::parse(scalar_text(entry["CIDR"], "CIDR")), Asn::parse(scalar_text(entry["ASN"], "ASN"))},
              parse_unsigned(hits));
}

/// `bgpdump -m` and `-M` have the type, the time, B, the peer's address and AS, the prefix, the path and the ORIGIN
/// attribute. `-p` puts an index before the time, and ADD-PATH an identifier before the path.
void RouteTextReader::read_bars(std::string_view line) {
  const auto fields = split(line, '|');
  require_bgpdump_table(fields[0], line);
  const std::size_t mark = fields.size() > 3 && trim(fields[3]) == "B" ? 3 : 2;
  const std::size_t path = mark + (trim(fields[0]).ends_with("_AP") ? 5 : 4);
  if (fields.size() < path + 2 || trim(fields[mark]) != "B") reject_route(line);
  note_time(fields[mark - 1]);
  routes_.add_path(bgpdump_prefix(trim(fields[mark + 3])), bgpdump_path_end(trim(fields[path])), fields[mark + 1],
                   Asn::parse(fields[mark + 2]));
  doubt_if_unended();
}

void RouteTextReader::read_attribute(Entry& entry, std::string_view line) {
  const std::size_t colon = line.find(':');
  const std::string_view name = line.substr(0, colon);
  const std::string_view value = colon == std::string_view::npos ? "" : trim(line.substr(colon + 1));
  if (name == "TIME") note_time(value);
  if (name == "TYPE") require_bgpdump_table(value, line);
  if (name == "ASPATH") entry.end = bgpdump_path_end(value);
  if (name == "PREFIX") {
    if (entry.prefix) reject_input("this entry has a second prefix", kRouteDumpRemedy);
    // A path identifier may follow.
    entry.prefix = bgpdump_prefix(value.substr(0, value.find(' ')));
  }
  if (name == "FROM") {
    const std::size_t label = value.rfind("AS");
    if (label == std::string_view::npos) reject_route(line);
    entry.peer.emplace(value.substr(0, label), Asn::parse(value.substr(label)));
  }
  doubt_if_unended();
}

void RouteTextReader::close_entry() {
  if (!entry_) return;
  const Entry entry = *entry_;
  entry_.reset();
  if (!entry.prefix || !entry.peer)
    reject_line(entry.line, "this entry lacks its PREFIX or its FROM, so it may be cut off", "run bgpdump again");
  // Without any path, not even an empty one, nothing says that the peer is in the router's own AS.
  routes_.add_path(*entry.prefix, entry.end.value_or(PathEnd{}), entry.peer->first,
                   entry.end ? entry.peer->second : Asn{0});
}

void RouteTextReader::doubt_if_unended() {
  if (lines_.lacks_line_end()) routes_.doubt("its last line has no line end, so it may be cut off");
}

void RouteTextReader::note_time(std::string_view text) {
  if (text == last_time_) return;
  last_time_ = text;
  if (const auto time = bgpdump_time(text); time && *time != from_unix(0)) latest_ = std::max(latest_, time);
}

void RouteTextReader::finish() {
  lines_.finish();
  if (entry_ && !entry_->end && entry_->peer && entry_->peer->second != Asn{0})
    reject_line(entry_->line, "this entry lacks its ASPATH, so it may be cut off", "run bgpdump again");
  close_entry();
  if (latest_) routes_.date(*latest_);
}

}  // namespace press
