#pragma once

#include "engine/state/instance.hpp"

namespace press {

/// Returns the damage that has been noted. Of a small state it also compares every row and served
/// file, since that costs little; those of a large one are compared in turn as it renews. Call it outside a Snapshot.
[[nodiscard]] std::vector<Problem> damage_problems(Instance& instance);

}  // namespace press
