#pragma once

#include "engine/state/instance.hpp"

namespace press {

/// Reports a daemon on this machine that holds signing after a jump, and a clock that is ahead of all peers.
[[nodiscard]] std::vector<Problem> clock_problems(const Instance& instance);

}  // namespace press
