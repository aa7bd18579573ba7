#pragma once

#include <mutex>
#include <set>
#include <vector>

#include "server/monotonic_clock.hpp"
#include "support/problem.hpp"

namespace press {

/// A CommitWatch knows what the state cannot tell: that the daemon's commits get no answer, or that its renewals fail
/// and cannot even record that. Threads may share it.
class CommitWatch {
 public:
  /// A commit, or a look at the state that others wait for, counts as under way while this lives.
  class Scope {
   public:
    explicit Scope(CommitWatch& watch);
    Scope(const Scope&) = delete;
    Scope& operator=(const Scope&) = delete;
    ~Scope();

   private:
    CommitWatch& watch_;
    std::multiset<Instant>::iterator start_;
  };

  explicit CommitWatch(const MonotonicClock& clock) : clock_(clock) {}

  /// This is called for each thing that is signed, since a large change may take long and yet be sound.
  void note_progress();
  /// This keeps the reasons why the latest renewal has failed, or with none forgets them.
  void note_unrecorded_failure(const std::vector<Problem>& problems);
  [[nodiscard]] std::vector<Problem> problems() const;

 private:
  const MonotonicClock& clock_;
  mutable std::mutex mutex_;
  std::multiset<Instant> starts_;
  Instant progress_at_;
  std::string failure_;
};

}  // namespace press
