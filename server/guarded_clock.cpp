#include "server/guarded_clock.hpp"

#include <ctime>
#include <utility>

#include "ca/timing.hpp"
#include "support/error.hpp"

namespace press {
namespace {

/// Small steps add up to a jump only within this time.
constexpr Seconds kStepMemory = std::chrono::hours{1};
/// A jump that is taken back within this time was a mistake.
constexpr Seconds kJumpMemory = std::chrono::days{2};

/// After a smaller step ahead, what is signed is still valid at once, since it is backdated.
bool is_jump(Seconds step) { return std::chrono::abs(step) > kBackdating; }

}  // namespace

Seconds system_uptime() {
  timespec time{};
  if (clock_gettime(CLOCK_BOOTTIME, &time) != 0) fail("the system does not tell its uptime");
  return Seconds{time.tv_sec};
}

GuardedClock::GuardedClock(Clock& system, std::function<Seconds()> uptime, Seconds longest_hold)
    : system_(system),
      uptime_(std::move(uptime)),
      longest_hold_(longest_hold),
      trusted_{system.now() - uptime_(), uptime_()} {}

GuardedClock::Reading GuardedClock::read() const {
  const std::scoped_lock lock{mutex_};
  const Time system = system_.now();
  const Seconds uptime = uptime_();
  const Time boot = system - uptime;
  const Seconds step = boot - trusted_.boot;
  if (!is_jump(step)) {
    hold_.reset();
    if (uptime - trusted_.since > kStepMemory) trusted_ = {boot, uptime};
    return {system, std::nullopt};
  }
  if (former_ && uptime - former_->since <= kJumpMemory && !is_jump(boot - former_->boot)) {
    follow(boot, uptime);
    former_.reset();
    has_reversed_ = true;
    return {system, std::nullopt};
  }
  ClockHold hold = hold_.value_or(ClockHold{trusted_.boot + uptime, uptime, longest_hold_, step});
  // Further jumps do not lengthen the hold, so a clock that keeps jumping cannot stop all renewals.
  if (is_jump(step - hold.jump)) hold.jump = step;
  if (uptime - hold.uptime >= hold.length) {
    follow(boot, uptime);
    return {system, std::nullopt};
  }
  hold_ = hold;
  return {trusted_.boot + uptime, hold};
}

void GuardedClock::follow(Time boot, Seconds uptime) const {
  former_ = Timeline{trusted_.boot, uptime};
  trusted_ = {boot, uptime};
  hold_.reset();
}

bool GuardedClock::take_reversal() {
  const std::scoped_lock lock{mutex_};
  return std::exchange(has_reversed_, false);
}

void GuardedClock::accept() {
  const std::scoped_lock lock{mutex_};
  const Seconds uptime = uptime_();
  follow(system_.now() - uptime, uptime);
  // The time that was left is known to be wrong, so a return to it is a jump like any other.
  former_.reset();
}

void GuardedClock::resume(const ClockHold& hold) {
  const std::scoped_lock lock{mutex_};
  const Seconds uptime = uptime_();
  if (uptime < hold.uptime || uptime - hold.uptime >= hold.length) return;
  trusted_ = {hold.since - hold.uptime, uptime};
  hold_ = hold;
}

void GuardedClock::set_longest_hold(Seconds longest_hold) {
  const std::scoped_lock lock{mutex_};
  longest_hold_ = longest_hold;
}

}  // namespace press
