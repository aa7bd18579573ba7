#pragma once

#include <deque>
#include <string>
#include <vector>

#include "server/change_job.hpp"

namespace press {

// These functions decide which ROA changes share one commit, and what each of them is told of it.

/// This returns the payloads that are added or removed, as the events of a change spell them.
[[nodiscard]] std::vector<std::string> payloads_of(const IntentChanges& changes);

/// This takes the first job, and those right behind it that can share its commit because they touch other ROAs.
[[nodiscard]] std::vector<ChangeJob> take_next_jobs(std::deque<ChangeJob>& waiting);

/// This returns what a shared commit did for the job that named these payloads.
[[nodiscard]] ChangeReport share_of(const ChangeReport& whole, const std::vector<std::string>& payloads);

}  // namespace press
