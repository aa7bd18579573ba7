#pragma once

#include "engine/change/change.hpp"

namespace press {

// A manifest that is dated in the future has two explanations: the clock was ahead then, or it is behind now. Signing
// anew mends the first, and in the second would replace good objects by stale ones. These functions decide between the
// two, and go ahead only on evidence.

/// Returns the start of the newest manifest, if it lies further ahead than a change would wait for.
[[nodiscard]] std::optional<Time> future_manifest_time(const Instance& instance, Time now);

/// Returns whether the clock is back at the time before the last leap, which then was no outage.
[[nodiscard]] bool undoes_last_leap(const Instance& instance, Time now);

/// Returns whether `now` undoes the last leap, or the clock was confirmed a short while ago.
[[nodiscard]] bool is_clock_known_right(const Instance& instance, Time now);

/// Records that the clock is right. For a short while, renewals then replace what is dated in the future.
void confirm_clock(Instance& instance);

/// Confirms the clock if something is dated in the future, and a parent or a repository has just signed its answer at
/// about our own time.
void compare_clock_with_peer(Instance& instance, Time signed_at);

/// Asks for all that is dated in the future to be replaced or, if the clock is in doubt, adds a complaint.
void add_clock_corrections(const Instance& instance, Time now, ChangeRequest& request);

}  // namespace press
