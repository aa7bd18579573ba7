#include "engine/health/incidents.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <map>

#include "engine/input/json_input.hpp"
#include "support/digest.hpp"
#include "support/error.hpp"
#include "support/text.hpp"

namespace press {
namespace {

/// An incident that is over is given up after this long, if the hook still fails.
constexpr Seconds kLongestRetrying = std::chrono::days{1};

/// A state that cannot be read shows none of its other problems, which does not mean that they have ended.
bool hides_other_problems(const Problem& problem) {
  constexpr std::array<std::string_view, 7> kCodes{"failed",         "bad_input",     "state_missing", "state_damaged",
                                                   "state_replaced", "state_too_new", "state_unusable"};
  return problem.about.ca.empty() && problem.about.peer.empty() && std::ranges::count(kCodes, problem.code.str()) > 0;
}

std::string as_one_line(const Json& value) { return value.dump(-1, ' ', false, Json::error_handler_t::replace); }

}  // namespace

std::string Incident::key() const {
  return fmt::format("{} {} {} {} {}", code, severity, about.ca, about.peer_kind, about.peer);
}

std::string Incident::next_event(std::string_view host) const {
  const bool begins = delivered == 0;
  const std::string text =
      begins ? fmt::format("{}: {}{}", severity, cause, remedy.empty() ? "" : "; " + remedy) : "resolved: " + cause;
  return as_one_line(
      Json{{"event", begins ? "begin" : "end"},
           {"id", id},
           {"time", format_time(begins ? since : ended_at.value_or(since))},
           {"since", format_time(since)},
           {"host", host},
           {"code", code},
           {"severity", severity},
           {"ca", about.ca.empty() ? Json(nullptr) : Json(about.ca)},
           {"peer", about.peer.empty() ? Json(nullptr) : Json{{"kind", about.peer_kind}, {"name", about.peer}}},
           {"cause", cause},
           {"remedy", remedy},
           {"text", fmt::format("rpki-press on {}: {}", host, text)}});
}

bool follow_problems(std::vector<Incident>& incidents, std::span<const Problem> problems, Time now) {
  std::map<std::string, Incident> present;
  for (const Problem& problem : problems) {
    const Incident incident{.code = std::string{problem.code.str()},
                            .severity = std::string{name_of(problem.severity)},
                            .about = problem.about,
                            .cause = problem.cause,
                            .remedy = problem.remedy.to_string(),
                            .since = now};
    present.try_emplace(incident.key(), incident);
  }
  const bool is_whole = std::ranges::none_of(problems, hides_other_problems);
  bool has_changed =
      std::erase_if(incidents, [&](const Incident& it) {
        return it.ended_at && (!it.has_event() || (it.has_failed && now - *it.ended_at > kLongestRetrying));
      }) > 0;
  for (Incident& incident : incidents) {
    if (incident.ended_at || present.erase(incident.key()) > 0 || !is_whole) continue;
    incident.ended_at = now;
    has_changed = true;
  }
  for (auto& entry : present) {
    entry.second.id = to_hex(random_bytes(8));
    incidents.push_back(std::move(entry.second));
  }
  return has_changed || !present.empty();
}

std::string format_incidents(std::span<const Incident> incidents) {
  std::string text;
  for (const Incident& it : incidents) {
    text += as_one_line(Json{{"id", it.id},
                             {"code", it.code},
                             {"severity", it.severity},
                             {"ca", it.about.ca},
                             {"peerKind", it.about.peer_kind},
                             {"peer", it.about.peer},
                             {"cause", it.cause},
                             {"remedy", it.remedy},
                             {"since", to_unix(it.since)},
                             {"endedAt", it.ended_at ? Json(to_unix(*it.ended_at)) : Json(nullptr)},
                             {"delivered", it.delivered},
                             {"hasFailed", it.has_failed}});
    text += '\n';
  }
  return text;
}

std::vector<Incident> parse_incidents(std::string_view text) {
  std::vector<Incident> incidents;
  try {
    for (const std::string_view line : split_words(text, "\n")) {
      const Json entry = parse_json(line);
      const auto text_at = [&](const char* name) { return entry.at(name).get<std::string>(); };
      const auto time_at = [&](const char* name) { return from_unix(entry.at(name).get<std::int64_t>()); };
      incidents.push_back({.id = text_at("id"),
                           .code = text_at("code"),
                           .severity = text_at("severity"),
                           .about = {text_at("ca"), text_at("peerKind"), text_at("peer")},
                           .cause = text_at("cause"),
                           .remedy = text_at("remedy"),
                           .since = time_at("since"),
                           .ended_at = entry.at("endedAt").is_null() ? std::nullopt : std::optional{time_at("endedAt")},
                           .delivered = std::clamp(entry.at("delivered").get<int>(), 0, 2),
                           .has_failed = entry.at("hasFailed").get<bool>()});
    }
  } catch (const Json::exception&) {
    reject_input("it is not a list of incidents");
  }
  return incidents;
}

}  // namespace press
