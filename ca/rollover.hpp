#pragma once

#include "ca/ca.hpp"

namespace press {

// These functions decide which step of a key rollover (RFC 6489) is due or allowed.

enum class RolloverStep : std::uint8_t { start, activate, activate_now, finish, abort };

struct DueStep {
  RolloverStep step;
  Time at;
};

/// Returns the next step and its time, or nothing if no rollover is under way or scheduled.
[[nodiscard]] std::optional<DueStep> next_step(const Ca& ca, const Timing& timing);

/// Returns whether `step` has anything to do, which it has not if it was taken already. Throws if it is out of order or
/// early.
[[nodiscard]] bool admit_step(const Ca& ca, RolloverStep step, Time now);

[[nodiscard]] std::string_view name_of(RolloverStep step);
/// Returns whether an activation was aborted, and the key that it had activated is still to be revoked.
[[nodiscard]] bool is_going_back(const Ca& ca);
/// Returns whether a rollover is taking the CA to another repository.
[[nodiscard]] bool is_moving(const Ca& ca);

/// Returns the phase of the class that is furthest behind, or "uncertified" if the CA holds nothing and is not rolling.
[[nodiscard]] std::string_view phase_of(const Ca& ca);

}  // namespace press
