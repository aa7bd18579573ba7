#pragma once

#include "engine/health/outside_finding.hpp"
#include "engine/state/instance.hpp"
#include "validator/excerpt_fetcher.hpp"
#include "validator/fetcher.hpp"

namespace press {

// These functions check that this instance's own repository is served as a whole. That covers the changes which no
// manifest of ours shows, such as those of publishers.

/// Says what is to be fetched for that.
struct RepositoryProbe {
  std::optional<HttpsUri> notification;
  /// rsync has no serial, so the newest of the publishers' files stand in for one.
  std::set<RsyncUri> files;
  /// All of those files were part of this publication.
  std::int64_t publication = 0;
};

/// What was committed up to `due` should be served by now.
[[nodiscard]] RepositoryProbe probe_repository(Instance& instance, Transports transports, Time due);

[[nodiscard]] OutsideFindings judge_repository(Instance& instance, const RepositoryProbe& probe,
                                               const ExcerptFetcher& fetcher);

}  // namespace press
