#include "engine/state/clock_hold.hpp"

#include <fmt/core.h>

#include <sstream>

#include "support/error.hpp"
#include "support/files.hpp"

namespace press {
namespace {

constexpr std::string_view kClockHoldFile = "clock-hold";

}  // namespace

bool ClockHold::lasts_at(Time now) const {
  // The two clocks are read in whole seconds, so their difference wavers.
  constexpr Seconds kRounding{2};
  const auto lasts_from = [&](Time start) { return now >= start - kRounding && now <= start + length + kRounding; };
  return lasts_from(since) || lasts_from(since + jump);
}

Problem ClockHold::to_problem() const {
  return {ProblemCode{"clock_jumped"},
          fmt::format("the clock jumped {} by {} at {}, so the daemon holds signing for up to {}",
                      jump > Seconds{0} ? "ahead" : "back", format_duration(std::chrono::abs(jump)), format_time(since),
                      format_duration(length)),
          "correct the clock; if it is right now, wait, or run " + the_operation("renew") + " with " +
              the_option("clock_is_right")};
}

std::optional<ClockHold> read_clock_hold(FileSystem& files, const Path& state) {
  try {
    if (!files.status(state / kClockHoldFile)) return std::nullopt;
    std::istringstream text{std::string{as_text(read_file(files, state / kClockHoldFile, 200))}};
    const auto next = [&] {
      constexpr std::int64_t kLargest = 1'000'000'000'000;
      std::int64_t number = 0;
      if (!(text >> number) || number < -kLargest || number > kLargest) fail("it is damaged");
      return Seconds{number};
    };
    return ClockHold{Time{next()}, next(), next(), next()};
  } catch (const Error&) {
    return std::nullopt;
  }
}

void write_clock_hold(FileSystem& files, const Path& state, const std::optional<ClockHold>& hold) {
  if (!hold) {
    files.remove(state / kClockHoldFile);
    return;
  }
  const std::string text = fmt::format("{} {} {} {}\n", to_unix(hold->since), hold->uptime.count(),
                                       hold->length.count(), hold->jump.count());
  replace_file(files, state / kClockHoldFile, as_bytes(text), Access::owner);
}

}  // namespace press
