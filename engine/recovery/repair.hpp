#pragma once

#include "engine/change/change.hpp"

namespace press {

/// Writes all output afresh from the database, in a new RRDP session. It signs nothing, so it needs no keys
/// and no plan.
[[nodiscard]] ChangeReport repair(Instance& instance, const Actor& actor);

}  // namespace press
