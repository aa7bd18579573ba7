#include "server/commit_watch.hpp"

#include <algorithm>

#include "support/time.hpp"

namespace press {
namespace {

constexpr Seconds kLongestCommit{60};

}  // namespace

CommitWatch::Scope::Scope(CommitWatch& watch) : watch_(watch) {
  const Instant now = watch.clock_.now();
  const std::scoped_lock lock{watch.mutex_};
  start_ = watch.starts_.insert(now);
}

CommitWatch::Scope::~Scope() {
  const std::scoped_lock lock{watch_.mutex_};
  watch_.starts_.erase(start_);
}

void CommitWatch::note_progress() {
  const Instant now = clock_.now();
  const std::scoped_lock lock{mutex_};
  progress_at_ = now;
}

void CommitWatch::note_unrecorded_failure(const std::vector<Problem>& problems) {
  const std::scoped_lock lock{mutex_};
  failure_ = problems.empty() ? "" : problems.front().cause;
}

std::vector<Problem> CommitWatch::problems() const {
  const Instant now = clock_.now();
  const std::scoped_lock lock{mutex_};
  std::vector<Problem> found;
  if (!starts_.empty() && now - std::max(*starts_.begin(), progress_at_) > kLongestCommit) {
    found.push_back({ProblemCode{"commits_stall"},
                     "some of the daemon's work on the state has made no progress for over a minute",
                     "check the database, the HSMs, and whether a suspended command has the state locked"});
  }
  if (!failure_.empty())
    found.push_back({ProblemCode{"renewal_fails"}, "the daemon's renewals fail: " + failure_, "mend that"});
  return found;
}

}  // namespace press
