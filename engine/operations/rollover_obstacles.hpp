#pragma once

#include "engine/state/instance.hpp"

namespace press {

// These functions find the remote repository or the children that have to catch up before a step of a rollover is safe.

[[nodiscard]] std::optional<RsyncUri> repository_in_the_way(Instance& instance, const Ca& ca,
                                                            const ResourceClass& resource_class, RolloverStep step);
/// Looks at all the CA's classes.
[[nodiscard]] std::optional<RsyncUri> repository_in_the_way(Instance& instance, const Ca& ca, RolloverStep step);

/// Returns the delegated children whose objects would point at a withdrawn file if the CA's move were activated now.
[[nodiscard]] std::vector<CaName> children_yet_to_follow(Instance& instance, const Ca& ca);
/// Returns whether a step that is due is put off for those children. That ends after two days.
[[nodiscard]] bool waits_for_children(Instance& instance, const Ca& ca, const DueStep& due, Time now);

/// Returns whether the CA has activated a key that its remote repository has not fully taken, and may still go back.
[[nodiscard]] bool can_abort_activation(Instance& instance, const Ca& ca);

}  // namespace press
