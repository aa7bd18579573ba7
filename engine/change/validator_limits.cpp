#include "engine/change/validator_limits.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "naming/host.hpp"
#include "objects/limits.hpp"
#include "support/text.hpp"

namespace press {
namespace {

/// Returns the URIs of a repository, each with its authority.
std::vector<std::pair<std::string, std::string>> authorities_in(const RepositoryPlace& place) {
  std::vector<std::pair<std::string, std::string>> found;
  found.emplace_back(place.base.str(), place.base.authority());
  if (place.notification) found.emplace_back(place.notification->str(), place.notification->authority());
  return found;
}

}  // namespace

Problem large_object_problem(const std::string& ca, std::string_view what, std::uint64_t size) {
  return {.code = ProblemCode{"object_large"},
          .cause = fmt::format("{} of {} has {:.1f} MB; from 4 MB on, rpki-client 8.2 rejects it, and drops RRDP for "
                               "its whole repository",
                               what, ca, static_cast<double>(size) / 1e6),
          .remedy = "spread the ROAs over several CAs; for a manifest, `group_roas: true` helps too",
          .about = {ca},
          .severity = size > limits::kSafeObject ? Severity::error : Severity::warning};
}

std::vector<Problem> manifest_warnings(const Plan& plan) {
  // An entry has a name of 31 characters, a hash, and their headers (RFC 9286 section 4.2).
  constexpr std::uint64_t kManifestEntryBytes = 70;
  std::vector<Problem> warnings;
  for (const auto& [name, change] : plan.changes) {
    for (const auto& entry : change.manifest_updates) {
      const KeyId& key = entry.first;
      const auto files = std::ranges::count_if(change.kept, [&](const auto& it) { return it.second.issuer == key; }) +
                         std::ranges::count(change.orders, key, &Order::issuer);
      const std::uint64_t size = static_cast<std::uint64_t>(files) * kManifestEntryBytes;
      if (size >= kLargeOwnObject)
        warnings.push_back(large_object_problem(name.str(), "the manifest", size).with_severity(Severity::warning));
    }
  }
  return warnings;
}

std::string doubts_about(const RepositoryPlace& place, const Settings& settings) {
  std::vector<std::string> doubts;
  for (const auto& [uri, authority] : authorities_in(place)) {
    if (!is_public_host(authority)) {
      if (!settings.peers.allow_local_uris) doubts.push_back(uri + " has an address or a host name that is not public");
    } else if (authority.find(':') != std::string::npos) {
      doubts.push_back(uri + " has a port");
    }
  }
  if (doubts.empty()) return {};
  return join(doubts, ", and ") + ", so Routinator and other validators may not fetch from there";
}

std::optional<Problem> own_uri_warning(const Instance& instance, bool is_fixed) {
  const auto place = instance.local_place();
  const std::string doubts = place ? doubts_about(*place, instance.settings()) : "";
  if (doubts.empty()) return std::nullopt;
  return Problem{
      .code = ProblemCode{"uri_dubious"},
      .cause = "in this instance's repository, " + doubts,
      .remedy = std::string{is_fixed ? "certificates have these URIs for good, so start a new state and directory"
                                     : "the first change fixes these URIs for good, so set `repository` now"} +
                " with a public host name and no port; in a lab, set `allow_local_uris: true`",
      .severity = Severity::warning};
}

std::optional<Problem> remote_uri_warning(const RepositoryPlace& place, const Settings& settings) {
  const std::string doubts = doubts_about(place, settings);
  if (doubts.empty()) return std::nullopt;
  return Problem{.code = ProblemCode{"uri_dubious"},
                 .cause = "at a remote repository, " + doubts,
                 .remedy = "ask its operator for a response with a public host name and no port, and give it to " +
                           the_operation("repository use"),
                 .about = {{}, "repository", place.base.str()},
                 .severity = Severity::warning};
}

void require_public_place(const Ca& ca, const RepositoryPlace& place, const Settings& settings) {
  // A CA that is there already must be able to take a new response, for the server's new identity.
  if (ca.settings.kind != CaKind::hosted || settings.peers.allow_local_uris || ca.repository == place) return;
  for (const auto& [uri, authority] : authorities_in(place)) {
    if (is_public_host(authority)) continue;
    reject_input(ProblemCode{"uri_dubious"},
                 fmt::format("the response has {}, but {} is not a public host name, so validators would not fetch "
                             "the objects of {}",
                             uri, authority, ca.name.str()),
                 "ask the server's operator for another response; in a lab, set `allow_local_uris: true`",
                 {ca.name.str()});
  }
}

}  // namespace press
