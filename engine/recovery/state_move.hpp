#pragma once

#include "engine/configuration/state_location.hpp"
#include "engine/state/instance.hpp"

namespace press {

// These functions move a state to another directory or database, and find the daemons that share it.

struct MovedState {
  /// The old state is kept in this file, as a backup.
  Path backup;
  std::vector<Problem> warnings;
};

/// Moves the state to a place that has none, and compares the two before it gives up the old one, so that only one
/// can ever publish.
MovedState move_state(Instance& instance, const StateLocation& destination);

/// Returns the daemons that share a state, or nothing if there is no state. It leaves the state in the format it has.
[[nodiscard]] std::optional<std::vector<Member>> find_nodes(FileSystem& files, const StateLocation& location);

}  // namespace press
