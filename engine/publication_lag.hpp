#pragma once

#include "engine/instance.hpp"

namespace press {

/// When the first change was committed that is not public yet at this directory of ours, if there is one.
[[nodiscard]] std::optional<Time> unpublished_since(Instance& instance, const RsyncUri& directory);

/// Staging is for validators to see the new key, so time in which it was not public does not count.
void discount_unpublished_staging(Instance& instance, const RsyncUri& base, std::optional<Time> stuck_since);

}  // namespace press
