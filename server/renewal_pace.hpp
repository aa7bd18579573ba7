#pragma once

#include <cstdint>

#include "support/time.hpp"

namespace press {

enum class RenewalOutcome : std::uint8_t { nothing_due, renewed, failed };

/// A RenewalPace decides how long the scheduler pauses between one round of renewals and the next.
class RenewalPace {
 public:
  /// This takes note of a round, and of how long it took.
  void record(RenewalOutcome outcome, std::chrono::nanoseconds duration);
  /// A follower renews nothing, but it has to notice soon when it becomes the leader.
  void record_following() { pause_ = kShortestPause; }

  [[nodiscard]] Seconds pause() const { return pause_; }
  [[nodiscard]] bool fails_repeatedly() const { return failures_in_a_row_ > 1; }

 private:
  /// A round in which nothing is due costs a few indexed queries.
  static constexpr Seconds kShortestPause{1};
  static constexpr Seconds kLongestPause{60};

  Seconds pause_ = kShortestPause;
  std::uint64_t failures_in_a_row_ = 0;
};

}  // namespace press
