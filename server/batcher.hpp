#pragma once

#include "server/workshop.hpp"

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
/// so that a busy repository makes about one delta in each interval. It also purges.
class Batcher {
 public:
  /// Told of what stood in the way, if anything did.
  using Waiter = std::function<void(const std::vector<Problem>&, const std::optional<RrdpVersion>&)>;

  explicit Batcher(Workshop& workshop);

  /// Call after a commit. `waiter`, if given, is called once `sequence` is public or could not be made so.
  void expect(Sequence sequence, Waiter waiter = {});
  /// Writes out what is left, and ends the thread.
  void finish();

  [[nodiscard]] LatencyHistogram latency() const;
  [[nodiscard]] std::uint64_t failures() const { return failures_; }

 private:
  using Instant = std::chrono::steady_clock::time_point;

  [[nodiscard]] Instant earliest() const;
  void run(const std::stop_token& stop);
  void notice_other_writers();
  void write_batch();

  Workshop& workshop_;
  mutable std::mutex mutex_;
  std::condition_variable_any committed_;
  Sequence public_ = -1;
  std::optional<RrdpVersion> version_;
  /// The commits that are not public yet.
  std::map<Sequence, Instant> pending_;
  std::multimap<Sequence, Waiter> waiters_;
  LatencyHistogram latency_;
  std::atomic<std::uint64_t> failures_ = 0;
  /// When the last batch began, less the room that the next one needs.
  std::optional<Instant> last_batch_;
  Instant retry_at_;
  Instant next_purge_;
  std::jthread thread_;
};

}  // namespace press
