#pragma once

#include "engine/state/instance.hpp"

namespace press {

/// When the first change was committed that is not public yet at this directory of ours, if there is one.
[[nodiscard]] std::optional<Time> unpublished_since(Instance& instance, const RsyncUri& directory);

/// Whether the CA has been told to publish elsewhere than one of its current keys does.
[[nodiscard]] bool is_out_of_place(Instance& instance, const Ca& ca);

/// As unpublished_since(), but nothing for a repository that fails and that the CA is to leave. To wait for that one
/// would keep the CA there for ever.
[[nodiscard]] std::optional<Time> awaited_since(Instance& instance, const Ca& ca, const RsyncUri& directory);

/// Staging is for validators to see the new key, so time in which it was not public does not count.
void discount_unpublished_staging(Instance& instance, const RsyncUri& base, std::optional<Time> stuck_since);

}  // namespace press
