#pragma once

#include "engine/state/instance.hpp"

namespace press {

struct OutsideReport;

// These functions keep the result of the check that `monitoring.outside` asks for, and turn it into problems.

void record_outside_check(Instance& instance, const OutsideReport& report);
/// Records that a check which began at `at` could not be made.
void record_outside_failure(Instance& instance, Time at, const std::string& cause);

/// Returns the problems that the latest check found, and one if there is no recent check. It fetches nothing, and
/// returns nothing unless `monitoring.outside` is set.
[[nodiscard]] std::vector<Problem> outside_problems(Instance& instance);

}  // namespace press
