#pragma once

#include "engine/state/state_location.hpp"

namespace press {

/// Moves the state to a place that has none, and compares the two before it gives up the old one, so that only one
/// can ever publish. Returns the file in which the old one is kept as a backup.
Path move_state(Instance& instance, const StateLocation& destination);

}  // namespace press
