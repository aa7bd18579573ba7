#pragma once

#include "ca/ca.hpp"

namespace press {

enum class RolloverStep : std::uint8_t { start, activate, activate_now, finish, abort };

struct DueStep {
  RolloverStep step;
  Time at;
};

/// The next step and its time. Nothing if no rollover is under way or scheduled.
[[nodiscard]] std::optional<DueStep> next_step(const Ca& ca, const Timing& timing);

/// Whether `step` has anything to do: a step that was taken already has not. Throws if it is out of order or early.
[[nodiscard]] bool admit_step(const Ca& ca, RolloverStep step, Time now);

[[nodiscard]] std::string_view name_of(RolloverStep step);
/// Whether a rollover is taking the CA to another repository.
[[nodiscard]] bool is_moving(const Ca& ca);

/// The phase of the class that is furthest behind; "uncertified" without any.
[[nodiscard]] std::string_view phase_of(const Ca& ca);

}  // namespace press
