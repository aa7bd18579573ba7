#include "engine/change/clock_recovery.hpp"

#include <fmt/core.h>

#include "engine/state/clock_store.hpp"
#include "engine/state/state_write.hpp"

namespace press {
namespace {

/// The daemon's next round of renewals comes well within this time.
constexpr Seconds kConfirmationLifetime = std::chrono::minutes{5};

}  // namespace

std::optional<Time> future_manifest_time(const Instance& instance, Time now) {
  const auto latest = instance.cas().latest_manifest_time();
  return latest && *latest > now + kLongestWait ? latest : std::nullopt;
}

bool undoes_last_leap(const Instance& instance, Time now) {
  const auto latest = future_manifest_time(instance, now);
  // The clock of an offline anchor is set by hand, and its manifests outlast any mistake in that.
  const auto leap = latest && !instance.settings().offline ? instance.clock_records().last_leap() : std::nullopt;
  if (!latest || !leap) return false;
  const Seconds lifetime = leap->before.end - leap->before.start;
  // A clock that is behind could meet that time by chance, if its error is small or the leap was long ago.
  return now >= leap->before.start && now <= leap->before.end && *latest - now > lifetime &&
         std::chrono::abs(*latest - leap->signed_at) <= lifetime;
}

bool is_clock_known_right(const Instance& instance, Time now) {
  const auto confirmed = instance.clock_records().confirmed_at();
  return (confirmed && *confirmed <= now && now - *confirmed <= kConfirmationLifetime) ||
         undoes_last_leap(instance, now);
}

void confirm_clock(Instance& instance) {
  StateWrite write{instance, OldState::accept};
  write.clock_records().confirm(instance.now());
  write.commit();
}

void compare_clock_with_peer(Instance& instance, Time signed_at) {
  const Time now = instance.now();
  const auto latest = future_manifest_time(instance, now);
  if (!latest || is_clock_known_right(instance, now)) return;
  // The peer has to be close to our time, and much closer to it than to the manifest's.
  if (std::chrono::abs(signed_at - now) <= std::min(kBackdating, (*latest - now) / 4)) confirm_clock(instance);
}

void add_clock_corrections(const Instance& instance, Time now, ChangeRequest& request) {
  const auto latest = future_manifest_time(instance, now);
  if (!latest) return;
  if (is_clock_known_right(instance, now)) {
    for (const CaName& name : instance.clock_records().cas_dated_after(now)) request.edits[name].clock_is_right = true;
    return;
  }
  request.complaints.push_back(
      {ProblemCode{"clock_wrong"},
       fmt::format("the clock says {}, but a manifest is dated {}", format_time(now), format_time(*latest)),
       "correct the clock; if it is right, validators reject that manifest, and " + the_operation("renew") + " with " +
           the_option("clock_is_right") + " replaces it"});
}

}  // namespace press
