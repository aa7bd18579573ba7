#include "server/clock_watcher.hpp"

#include "engine/change/clock_recovery.hpp"
#include "engine/state/clock_store.hpp"
#include "support/files.hpp"

namespace press {
namespace {

/// Outside a hold, a look only reads two clocks.
constexpr std::chrono::milliseconds kClockTick{200};

}  // namespace

ClockWatcher::ClockWatcher(DaemonContext& context, GuardedClock& clock)
    : context_(context), clock_(clock), thread_([this](const std::stop_token& stop) { run(stop); }) {}

void ClockWatcher::run(const std::stop_token& stop) {
  do {
    try {
      look();
    } catch (const std::exception&) {
      continue;  // The hold itself needs no database, and health checks report its failure.
    }
  } while (context_.monotonic_clock().sleep(stop, kClockTick));
}

void ClockWatcher::look() {
  const auto settings = context_.settings();
  clock_.set_longest_hold(settings->timing.clock_hold);
  const auto hold = clock_.hold();
  if (hold != announced_) announce(hold);
  if (!is_recorded_) record(*settings);

  if (hold && is_new_time_right(*hold)) clock_.accept();
  owes_confirmation_ = clock_.take_reversal() || owes_confirmation_;
  if (owes_confirmation_ && !hold) {
    confirm_clock(*context_.pooled_connection());
    owes_confirmation_ = false;
    context_.log().info("clock-came-back");
  }
}

void ClockWatcher::announce(const std::optional<ClockHold>& hold) {
  const bool begins = hold && !announced_;
  announced_ = hold;
  is_recorded_ = false;
  if (hold) {
    context_.log().problems("clock-jumped", std::vector{hold->to_problem()});
  } else {
    context_.log().info("clock-hold-ended", {{"clock", format_time(clock_.now())}});
  }
  // The clock of another node may be sound.
  if (begins && context_.leads()) context_.step_down_if_not_alone();
}

void ClockWatcher::record(const Settings& settings) {
  try {
    if (announced_ && settings.shared_state) make_directories(context_.files(), settings.state, Access::owner);
    write_clock_hold(context_.files(), settings.state, announced_);
    is_recorded_ = true;
  } catch (const Error&) {
    return;  // The next look tries again, and health checks report the disk.
  }
}

bool ClockWatcher::is_new_time_right(const ClockHold& hold) {
  const auto instance = context_.pooled_connection();
  const Time now = clock_.system_time();
  const auto confirmed = instance->clock_records().confirmed_at();
  // Only a confirmation that was given under the new time counts.
  return (confirmed && *confirmed >= hold.since + hold.jump - Seconds{2} && *confirmed <= now) ||
         undoes_last_leap(*instance, now);
}

}  // namespace press
