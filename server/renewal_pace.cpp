#include "server/renewal_pace.hpp"

#include <algorithm>

namespace press {

void RenewalPace::record(RenewalOutcome outcome, std::chrono::nanoseconds duration) {
  failures_in_a_row_ = outcome == RenewalOutcome::failed ? failures_in_a_row_ + 1 : 0;
  switch (outcome) {
    case RenewalOutcome::failed:
      pause_ = std::min(2 * pause_, kLongestPause);
      break;
    case RenewalOutcome::renewed:
      pause_ = kShortestPause;
      break;
    case RenewalOutcome::nothing_due:
      // Where a round is slow, as with thousands of rollovers under way, it is made less often.
      pause_ = std::clamp(std::chrono::floor<Seconds>(20 * duration), kShortestPause, kLongestPause);
      break;
  }
}

}  // namespace press
