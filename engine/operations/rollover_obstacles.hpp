#pragma once

#include "engine/state/instance.hpp"

namespace press {

// These functions find the remote repository that has to catch up before a step of a rollover is safe, if one has.

[[nodiscard]] std::optional<RsyncUri> repository_in_the_way(Instance& instance, const Ca& ca,
                                                            const ResourceClass& resource_class, RolloverStep step);
/// Looks at all the CA's classes.
[[nodiscard]] std::optional<RsyncUri> repository_in_the_way(Instance& instance, const Ca& ca, RolloverStep step);

}  // namespace press
