#pragma once

#include "engine/state/state_write.hpp"

namespace press {

/// Brings the records of a CA's keys in line with a change, in its commit. A change that leaves the keys and their
/// certificates as they are costs no statement.
void record_keys(StateWrite& write, const CaChange& change, const Edits& edits);

}  // namespace press
