#pragma once

#include "engine/state/instance.hpp"

namespace press {

// These functions find changes that are committed but not yet public, so that rollovers can wait for them.

/// If a change to this directory of ours is not yet public, returns the commit time of the oldest change that its
/// repository lacks.
[[nodiscard]] std::optional<Time> unpublished_since(Instance& instance, const RsyncUri& directory);

/// Returns whether the CA has been told to publish elsewhere than one of its current keys does.
[[nodiscard]] bool is_out_of_place(Instance& instance, const Ca& ca);

/// Works like unpublished_since(), but returns nothing for a repository that fails and that the CA is to leave. To wait
/// for that repository would keep the CA there for ever.
[[nodiscard]] std::optional<Time> awaited_since(Instance& instance, const Ca& ca, const RsyncUri& directory);

/// Staging is for validators to see the new key, so time in which it was not public does not count.
void discount_unpublished_staging(Instance& instance, const RsyncUri& base, std::optional<Time> stuck_since);

}  // namespace press
