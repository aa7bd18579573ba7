#pragma once

#include "engine/state/instance.hpp"

namespace press {

/// Deletes the entries of the history that are older than `retention.history`, if that is set. It works in short
/// transactions, and leaves the rest of a very long history to the next call.
void apply_history_retention(Instance& instance);

}  // namespace press
