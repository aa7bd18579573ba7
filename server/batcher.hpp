#pragma once

#include "server/daemon_context.hpp"

namespace press {

/// How long changes took from their commit to being public.
struct LatencyHistogram {
  static constexpr std::array kBounds{0.1, 0.5, 1.0, 5.0, 15.0, 30.0, 60.0, 120.0, 300.0};

  std::array<std::uint64_t, kBounds.size()> within{};
  std::uint64_t count = 0;
  double sum = 0;

  void add(double seconds);
};

/// Writes out what has been committed: at once after a quiet spell, and otherwise as late as publish_interval allows,
/// so that a busy repository makes about one delta in each interval. It also purges. Each output has a thread,
/// so rsync never waits for a snapshot, and a third deletes old trees. Where nodes share the state, the batches are
/// the leader's, and every node writes out each as soon as it is released.
class Batcher {
 public:
  /// Told of what stood in the way, if anything did.
  using Waiter = std::function<void(const std::vector<Problem>&, const std::optional<RrdpVersion>&)>;

  explicit Batcher(DaemonContext& context);

  /// Call after a commit. `waiter`, if given, is called once `sequence` is public or could not be made so.
  void expect(Sequence sequence, Waiter waiter = {});
  /// Writes out what is left, and ends the threads.
  void finish();

  [[nodiscard]] LatencyHistogram latency() const;
  [[nodiscard]] std::uint64_t failures() const { return failures_; }

 private:
  using Instant = std::chrono::steady_clock::time_point;

  /// One output's progress.
  struct OutputProgress {
    Output output;
    Sequence shown = -1;
    /// When the last batch began, less the room that the next one needs.
    std::optional<Instant> last_batch;
    Instant retry_at;
    Instant next_purge;
    /// What had been released when it was last written out.
    ReleaseMark followed{};
    int failures_in_a_row = 0;
  };

  [[nodiscard]] Instant earliest(const OutputProgress& progress) const;
  void run(OutputProgress& progress, const std::stop_token& stop);
  void notice_other_writers();
  /// Logs and counts the step's problems, a refusal among them.
  WriteOut take_step(const std::function<WriteOut(Repository&)>& step);
  /// Writes out what another node, or a command, has released.
  void follow(OutputProgress& progress);
  /// Returns whether it succeeded.
  bool write_batch(OutputProgress& progress, bool leads);

  /// Returns the waiters that are now satisfied. The caller holds the mutex.
  [[nodiscard]] std::multimap<Sequence, Waiter> advance(Instant now);
  void sweep(const std::stop_token& stop);

  DaemonContext& context_;
  mutable std::mutex mutex_;
  std::condition_variable_any news_;
  /// That of rsync is the first.
  std::vector<OutputProgress> outputs_;
  /// What all outputs show.
  Sequence public_ = -1;
  std::optional<RrdpVersion> version_;
  /// When work began on what is public in one output, and has not been logged yet.
  std::optional<Instant> unlogged_since_;
  /// The commits that are not public yet.
  std::map<Sequence, Instant> pending_;
  std::multimap<Sequence, Waiter> waiters_;
  LatencyHistogram latency_;
  std::atomic<std::uint64_t> failures_ = 0;
  bool spare_wanted_ = false;
  bool sweep_wanted_ = false;
  std::vector<std::jthread> threads_;
};

}  // namespace press
