#pragma once

#include "engine/state/instance.hpp"

namespace press {

/// Returns a problem for each key that is still certified though it must not be, or is in use though it is revoked.
/// It reads one index, which is empty while all is well.
[[nodiscard]] std::vector<Problem> key_problems(Instance& instance);

}  // namespace press
