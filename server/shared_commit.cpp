#include "server/shared_commit.hpp"

#include <algorithm>
#include <iterator>
#include <set>

namespace press {
namespace {

constexpr std::size_t kLargestSharedChange = 50;

/// The shared commit lists only its first warnings, but each caller must hear of its own dormant ROAs.
void warn_of_omitted_dormancy(const ChangeReport& whole, ChangeReport& share) {
  if (std::ranges::none_of(whole.warnings, [](const Problem& warning) { return warning.omitted > 0; })) return;
  for (const Event& event : share.events) {
    const std::string start = "the roa " + event.detail + " is outside the resources of " + event.ca.str();
    const auto is_about_it = [&](const Problem& warning) { return warning.cause.starts_with(start); };
    if (event.action != Action::dormant || std::ranges::any_of(share.warnings, is_about_it)) continue;
    share.warnings.push_back({.code = ProblemCode{"resources_not_held"},
                              .cause = start + ", so it is dormant and not published",
                              .remedy = "correct it, or have that resource given to " + event.ca.str(),
                              .about = {event.ca.str()},
                              .severity = Severity::warning});
  }
}

}  // namespace

std::vector<std::string> payloads_of(const IntentChanges& changes) {
  std::vector<std::string> payloads;
  payloads.reserve(changes.add.size() + changes.remove.size());
  for (const Addition& addition : changes.add) payloads.push_back(to_string(addition.intent));
  for (const Intent& intent : changes.remove) payloads.push_back(to_string(intent));
  return payloads;
}

std::vector<ChangeJob> take_next_jobs(std::deque<ChangeJob>& waiting) {
  std::vector<ChangeJob> jobs;
  std::set<std::string> touched;
  for (bool open = true; open && !waiting.empty();) {
    ChangeJob& job = waiting.front();
    const auto payloads = job.roas ? payloads_of(*job.roas) : std::vector<std::string>{};
    open = job.roas && payloads.size() <= kLargestSharedChange && !job.options.allow_invalid_routes &&
           std::ranges::none_of(payloads, [&](const std::string& payload) { return touched.contains(payload); });
    if (!open && !jobs.empty()) break;
    touched.insert(payloads.begin(), payloads.end());
    jobs.push_back(std::move(job));
    waiting.pop_front();
  }
  return jobs;
}

ChangeReport share_of(const ChangeReport& whole, const std::vector<std::string>& payloads) {
  const auto is_own = [&](const std::string& text) {
    return std::ranges::any_of(payloads, [&](const std::string& payload) { return text == payload; });
  };
  ChangeReport share{.head = whole.head, .peers = whole.peers};
  std::ranges::copy_if(whole.notes, std::back_inserter(share.notes), [&](const std::string& note) {
    return std::ranges::any_of(payloads,
                               [&](const std::string& payload) { return note.find(payload) != std::string::npos; });
  });
  // A warning about a payload is for whoever named it, and one about the CA is for all.
  std::ranges::copy_if(whole.warnings, std::back_inserter(share.warnings), [&](const Problem& warning) {
    if (warning.omitted > 0) return false;
    return warning.code != ProblemCode{"resources_not_held"} ||
           std::ranges::any_of(payloads, [&](const std::string& payload) {
             return warning.cause.find(' ' + payload + ' ') != std::string::npos;
           });
  });
  std::ranges::copy_if(whole.events, std::back_inserter(share.events),
                       [&](const Event& event) { return is_own(event.detail); });
  std::ranges::copy_if(whole.withdrawn, std::back_inserter(share.withdrawn),
                       [&](const auto& loss) { return is_own(to_string(loss.second)); });
  warn_of_omitted_dormancy(whole, share);
  share.changed = !share.events.empty();
  // A change of comments alone has no part in what was signed.
  if (std::ranges::all_of(share.events, [](const Event& event) { return event.action == Action::changed; }))
    return share;
  share.manifests = whole.manifests;
  share.publication = whole.publication;
  if (whole.routes) {
    RoutePreview routes = *whole.routes;
    std::erase_if(routes.advice, [&](const RoaUse& use) { return !is_own(use.payload.to_string()); });
    std::erase_if(routes.changes, [&](const RouteChange& change) {
      return std::ranges::none_of(payloads, [&](const std::string& payload) {
        return RoaPayload::parse(payload).resources().contains(ResourceSet{change.route.prefix});
      });
    });
    share.routes = std::move(routes);
  }
  share.objects = static_cast<std::size_t>(std::ranges::count(share.events, Action::added, &Event::action));
  return share;
}

}  // namespace press
