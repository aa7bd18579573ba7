#pragma once

#include "engine/catalog/results.hpp"
#include "engine/operations/operations.hpp"
#include "server/batcher.hpp"
#include "server/workers.hpp"

namespace press {

using ChangeOutcome = std::variant<Result, Error>;

/// Work that changes something, and waits for its turn.
struct ChangeJob {
  /// The jobs of one CA run in order, and never beside each other.
  CaName ca;
  /// This does the work, and commits through the queue's commit(). It may throw.
  std::function<Result()> run;
  ChangeOptions options;
  /// This is set if all that the job does is add and remove these ROAs of that CA.
  std::optional<IntentChanges> roas;
  /// With this, the job is answered only once its change is public.
  bool wait = false;
  std::function<void(ChangeOutcome)> done;
};

/// Commits changes, each CA's in a queue of its own, so that bulk work for one holds up no other. A key can sign one
/// manifest a second, so small ROA changes that wait in one queue share theirs.
class ChangeQueue {
 public:
  ChangeQueue(DaemonContext& context, Batcher& batcher) : context_(context), batcher_(batcher) {}

  /// Returns false if too many are unanswered: each holds a connection, and others need theirs.
  [[nodiscard]] bool submit(ChangeJob job);
  /// Commits on the calling thread, and has the batcher follow. It logs and counts a failure before it throws.
  ChangeReport commit(Instance& instance, const ChangeBuilder& build, ChangeOptions options);
  /// Commits on a connection of its own.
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
  /// The actor of each job that has not been answered.
  std::multiset<std::string> unanswered_;
  std::atomic<std::uint64_t> failures_ = 0;
  /// For answers that wait for a remote repository.
  Workers senders_{4};
  Workers workers_{kCasAtOnce};
};

}  // namespace press
