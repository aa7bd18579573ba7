#pragma once

#include "engine/state/instance.hpp"

namespace press {

/// Returns the problem of a daemon on this machine that holds signing after a jump of the clock, if one does.
[[nodiscard]] std::vector<Problem> clock_problems(const Instance& instance);

}  // namespace press
