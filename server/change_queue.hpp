#pragma once

#include <deque>
#include <map>
#include <set>

#include "server/batcher.hpp"
#include "server/change_job.hpp"
#include "server/fair_workers.hpp"
#include "server/workers.hpp"

namespace press {

/// A ChangeQueue commits changes. Each CA has a queue of its own, so that bulk work for one delays no other, and
/// one actor's CAs take at most half of the threads. A key can sign one manifest a second, so small ROA changes that
/// wait in one queue share a commit.
class ChangeQueue {
 public:
  ChangeQueue(DaemonContext& context, Batcher& batcher) : context_(context), batcher_(batcher) {}

  /// This returns false if too many jobs are unanswered, since each occupies one of the server's limited connections.
  [[nodiscard]] bool submit(ChangeJob job);
  /// This commits on the calling thread, and tells the batcher. It logs and counts a failure before it throws.
  ChangeReport commit(Instance& instance, const ChangeBuilder& build, ChangeOptions options);
  /// This commits on a connection of its own.
  ChangeReport commit(const ChangeBuilder& build, const ChangeOptions& options);
  void finish() {
    workers_.finish();
    senders_.finish();
  }

  [[nodiscard]] std::uint64_t failures() const { return failures_; }

 private:
  static constexpr std::size_t kCasAtOnce = 16;
  static constexpr std::size_t kMostUnanswered = 300;
  static constexpr std::size_t kMostUnansweredOfOneActor = 100;

  void await_next_manifest(const CaName& ca);
  /// The caller holds the mutex.
  void schedule(const CaName& ca);
  void serve(const CaName& ca);
  [[nodiscard]] bool commit_together(std::vector<ChangeJob>& jobs);
  void answer(ChangeJob& job, ChangeOutcome outcome);
  void answer_when_public(std::function<void(ChangeOutcome)> done, Result result);
  void log_change(const ChangeReport& report, const Actor& actor, const std::map<std::string, Actor>& authors);
  void note_failure(const Error& error);

  DaemonContext& context_;
  Batcher& batcher_;
  std::mutex mutex_;
  /// A queue is here for as long as a worker serves it or is about to.
  std::map<CaName, std::deque<ChangeJob>> queues_;
  /// This has the actor of each job that has not been answered.
  std::multiset<std::string> unanswered_;
  std::atomic<std::uint64_t> failures_ = 0;
  /// These threads send changes to remote repositories, for the jobs that wait for that.
  Workers senders_{4};
  FairWorkers workers_{kCasAtOnce};
};

}  // namespace press
