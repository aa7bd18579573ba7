#include "engine/health/limit_review.hpp"

#include <fmt/core.h>

#include "ca/child_size.hpp"
#include "engine/change/validator_limits.hpp"
#include "engine/state/link_store.hpp"
#include "objects/limits.hpp"
#include "publisher/remote_objects.hpp"
#include "publisher/repository.hpp"
#include "support/text.hpp"

namespace press {
namespace {

/// FORT's limit is 2,000,000,000 bytes, and moving publishers elsewhere takes weeks.
constexpr std::uint64_t kLargeSnapshot = 1'600'000'000;

Problem large_foreign_object(const std::string& path, std::uint64_t size) {
  const std::string publisher{split(path, '/').at(1)};
  std::string_view effect = "is over publishers.max_object_size";
  if (size > limits::kSafeObject) effect = "makes rpki-client 8.2 drop RRDP for the whole repository";
  if (size > limits::kLargestRrdpObject) effect = "makes every rpki-client drop RRDP for the whole repository";
  return {.code = ProblemCode{"object_large"},
          .cause = fmt::format("the publisher {}: {} has {} bytes, which {}", publisher, path, size, effect),
          .remedy = "it stays, and may be renewed; ask its operator to make it smaller",
          .about = {{}, "publisher", publisher},
          .severity = Severity::warning};
}

/// `location` is a path in our repository or a URI. CRLs have a problem of their own.
void review_own_object(Instance& instance, const std::string& location, std::uint64_t size,
                       std::vector<Problem>& problems) {
  const auto segments = split(location, '/');
  if (size < kLargeOwnObject || location.ends_with(".crl")) return;
  std::optional<CaName> owner;
  if (segments.size() > 1)
    Problems{}.attempt({},
                       [&] { owner = instance.cas().directory_owner(CaName::parse(segments[segments.size() - 2])); });
  if (!owner) return;
  problems.push_back(large_object_problem(
      owner->str(), location.ends_with(".mft") ? "the manifest" : "the object " + std::string{segments.back()}, size));
}

void review_object_sizes(Instance& instance, std::vector<Problem>& problems) {
  const std::uint64_t limit = std::min<std::uint64_t>(instance.settings().peers.largest_object, limits::kSafeObject);
  for (const auto& [path, size] : instance.objects().large_files()) {
    if (!is_publishers_path(path)) {
      review_own_object(instance, path, size, problems);
    } else if (size > limit) {
      problems.push_back(large_foreign_object(path, size));
    }
  }
  for (const auto& [uri, size] : instance.remote_objects().large_files())
    review_own_object(instance, uri, size, problems);
}

void review_snapshot_size(const RrdpLog& log, std::vector<Problem>& problems) {
  const auto serials = log.announced_before(INT64_MAX, 1);
  const auto snapshot = serials.empty() ? std::nullopt : log.file(serials.front().path_of(RrdpKind::snapshot));
  if (!snapshot || snapshot->size < kLargeSnapshot) return;
  problems.push_back(
      {.code = ProblemCode{"snapshot_large"},
       .cause = fmt::format("the RRDP snapshot has {:.2f} GB; FORT takes 2 GB and rpki-client 2 GiB, and beyond that "
                            "they fall back on rsync",
                            static_cast<double>(snapshot->size) / 1e9),
       .remedy = "move publishers or CAs to another repository, or set `group_roas: true` for large CAs",
       .severity = snapshot->size > limits::kLargestSnapshot ? Severity::error : Severity::warning});
}

}  // namespace

std::vector<Problem> limit_problems(Instance& instance) {
  std::vector<Problem> problems;
  review_object_sizes(instance, problems);
  review_snapshot_size(instance.repository().rrdp_log(), problems);
  if (auto warning = own_uri_warning(instance, instance.objects().head() > 0)) problems.push_back(std::move(*warning));
  for (const RepositoryLink& link : instance.links().repositories()) {
    auto warning = remote_uri_warning(link.place, instance.settings());
    if (warning && instance.cas().uses_repository(link.place.base)) problems.push_back(std::move(*warning));
  }
  return problems;
}

std::vector<Problem> child_limit_warnings(Instance& instance) {
  std::vector<Problem> warnings;
  const CaSurvey survey = instance.cas().survey();
  for (const auto& [ca, child, place] : survey.child_places()) {
    // The instance's own repository has its own warning.
    if (instance.settings().repository.exists && place.base.relative_to(instance.settings().repository.rsync)) continue;
    const std::string doubts = doubts_about(place, instance.settings());
    if (doubts.empty()) continue;
    warnings.push_back({.code = ProblemCode{"uri_dubious"},
                        .cause = fmt::format("for the child {} of {}, {}", child.str(), ca.str(), doubts),
                        .remedy = "tell its operator to publish under a public host name without a port",
                        .about = {ca.str(), "child", child.str()},
                        .severity = Severity::warning});
  }
  // A shorter entitlement fits a message, unless the parent's own resources split it further.
  constexpr std::size_t kSurelyShort = 400'000;
  for (const auto& [ca, name] : survey.children_longer_than(kSurelyShort)) {
    const auto child = instance.cas().delegated_child(ca, name);
    if (const auto problem =
            child ? too_large_for_messages(instance.cas().get(ca), name, child->entitlement) : std::nullopt)
      warnings.push_back(problem->with_severity(Severity::warning));
  }
  return warnings;
}

}  // namespace press
