#pragma once

#include <atomic>
#include <condition_variable>
#include <mutex>
#include <thread>

#include "server/batch_schedule.hpp"
#include "server/daemon_context.hpp"

namespace press {

/// A Batcher writes out what has been committed, when its BatchSchedule says so: at once after an idle period, and
/// otherwise as late as publish_interval allows, so that a busy repository makes about one delta in each interval. It
/// also purges. Each output has a thread, so rsync never waits for a snapshot, and a third thread deletes old trees.
/// Where nodes share the state, the leader makes the batches, and every node writes out each as soon as it is released.
class Batcher {
 public:
  explicit Batcher(DaemonContext& context);

  /// This is called after a commit. `waiter`, if given, is called once `sequence` is public or could not be made so.
  void expect(Sequence sequence, PublicationWaiter waiter = {});
  /// This writes out what is left, and ends the threads.
  void finish();

  [[nodiscard]] LatencyHistogram latency() const;
  [[nodiscard]] std::uint64_t failures() const { return failures_; }

 private:
  void run(Output output, const std::stop_token& stop);
  /// This returns true as soon as the output is due, and false when it is time to look at the state again.
  [[nodiscard]] bool wait_until_due(Output output, const std::stop_token& stop);
  /// This writes out what another node or a command has released since `followed`, and then updates that mark.
  void follow(Output output, ReleaseMark& followed);
  /// This finds the commits of commands that were killed before their own write-out.
  void notice_other_writers();
  /// This returns whether the output was written.
  bool write_batch(Output output, bool leads);
  [[nodiscard]] BatchAttempt publish(Output output, const NodeRole& role);
  /// This enters the attempt in the schedule, logs what has become public, and calls the waiters.
  [[nodiscard]] BatchFollowUp conclude(const BatchAttempt& attempt);
  /// This runs a step on the repository. It logs and counts the step's problems, even a refusal that it throws.
  WriteOut take_step(const std::function<WriteOut(Repository&)>& step);
  void sweep(const std::stop_token& stop);

  DaemonContext& context_;
  MonotonicClock& clock_;
  std::vector<Output> outputs_;
  mutable std::mutex mutex_;
  std::condition_variable_any changed_;
  BatchSchedule schedule_;
  bool sweep_wanted_ = false;
  std::atomic<std::uint64_t> failures_ = 0;
  std::vector<std::jthread> threads_;
};

}  // namespace press
