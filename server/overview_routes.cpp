#include <algorithm>

#include "engine/json/json_parts.hpp"
#include "server/api_call.hpp"
#include "support/text.hpp"

namespace press {
namespace {

/// The overview stays small however many CAs there are.
constexpr std::size_t kMostListed = 20;

Json whoami(const ApiCall& call) { return token_to_json(call.token); }

/// For each kind of thing, how many CAs have it expire in each hour or day.
Json timeline_of(const Status& status) {
  struct Bucket {
    std::int64_t count = 0;
    Time first = Time::max();
    std::string ca;
  };
  std::map<std::pair<std::string_view, Time>, Bucket> buckets;
  const auto add = [&](std::string_view kind, Time at, const Ca& ca) {
    const bool is_near = at - status.now < std::chrono::days{7};
    Bucket& bucket = buckets[{kind, is_near ? Time{std::chrono::floor<std::chrono::hours>(at)}
                                            : Time{std::chrono::floor<std::chrono::weeks>(at)}}];
    ++bucket.count;
    if (at < bucket.first) bucket = {bucket.count, at, ca.name.str()};
  };
  for (const CaStatus& entry : status.cas) {
    for (const CaKey* key : entry.ca.keys()) {
      if (key->manifest) add("manifest", key->manifest->term.validity.end, entry.ca);
      if (key->certificate) add("certificate", key->certificate->term.validity.end, entry.ca);
    }
    if (const auto& expiry = entry.ca.tally.expires_at) add("objects", *expiry, entry.ca);
  }
  return array_of(buckets, [](const auto& bucket) {
    return Json{{"kind", bucket.first.first},
                {"at", format_time(bucket.second.first)},
                {"count", bucket.second.count},
                {"ca", bucket.second.ca}};
  });
}

Json overview(const ApiCall& call) {
  // A tenant hears only of its own CAs.
  const auto& own = call.token.cas;
  const auto status = own ? std::make_shared<const Status>(read_ca_status(call.instance, {own->begin(), own->end()}))
                          : call.monitor.status();
  const std::vector<Problem>& warnings = status->peers.warnings;
  Tally total;
  Json rollovers = Json::array();
  std::size_t rolling = 0;
  for (const CaStatus& entry : status->cas) {
    total += entry.ca.tally;
    if (entry.ca.keys().size() > entry.ca.classes.size() && ++rolling <= kMostListed)
      rollovers.push_back(rollover_to_json(entry));
  }
  return {
      {"time", format_time(call.instance.now())},
      {"ok", status->problems.empty()},
      {"problems", problems_to_json(std::span{status->problems}.first(std::min(status->problems.size(), kMostListed)))},
      {"warnings", problems_to_json(std::span{warnings}.first(std::min(warnings.size(), kMostListed)))},
      {"repository", position_to_json(call.instance.repository().position())},
      {"counts",
       {{"problems", status->problems.size()},
        {"cas", status->cas.size()},
        {"rollovers", rolling},
        {"roas", total.roas},
        {"aspas", total.aspas},
        {"routerKeys", total.router_keys},
        {"dormant", total.dormant}}},
      {"expiries", timeline_of(*status)},
      {"rollovers", rollovers}};
}

std::int64_t numeric_cursor(const ApiCall& call) {
  const std::string text = call.parameter("after");
  const auto number = text.empty() ? INT64_MAX : parse_unsigned(text).value_or(UINT64_MAX);
  if (number > INT64_MAX) reject_input(in_quotes(text) + " is not a cursor", "give the `next` of the page before");
  return static_cast<std::int64_t>(number);
}

/// `entries` has one more than the page holds if another page follows.
template <class Entry, class View>
Json page_by_id(const char* name, std::vector<Entry> entries, std::size_t limit, View view) {
  const bool more = entries.size() > limit;
  if (more) entries.pop_back();
  return {{name, array_of(entries, view)}, {"next", more ? Json(std::to_string(entries.back().id)) : Json(nullptr)}};
}

Json history_page(const ApiCall& call) {
  HistoryQuery query{.limit = static_cast<std::int64_t>(call.limit()) + 1, .before_id = numeric_cursor(call)};
  if (call.path_ca) {
    query.cas = {*call.path_ca};
  } else {
    query.cas = call.token.cas;
  }
  query.present_life_only = call.token.cas.has_value();
  auto entries = call.instance.history().list(query);
  std::ranges::reverse(entries);
  return page_by_id("history", std::move(entries), call.limit(), history_to_json);
}

Json publications_page(const ApiCall& call) {
  return page_by_id("publications",
                    call.instance.repository().rrdp_log().announced_before(numeric_cursor(call), call.limit() + 1),
                    call.limit(), [](const RrdpSerial& serial) {
                      return Json{{"time", format_time(serial.made_at)},
                                  {"session", serial.version.session},
                                  {"serial", serial.version.serial},
                                  {"publication", serial.to},
                                  {"commits", std::max<Sequence>(serial.to - serial.from, 1)}};
                    });
}

}  // namespace

std::vector<ApiRoute> overview_routes() {
  return {{"GET", "/whoami", Role::reader, {}, whoami},
          {"GET", "/status", Role::reader, {}, overview},
          {"GET", "/history", Role::reader, {"limit", "after"}, history_page},
          {"GET", "/cas/{ca}/history", Role::reader, {"limit", "after"}, history_page},
          {"GET", "/publications", Role::reader, {"limit", "after"}, publications_page}};
}

}  // namespace press
