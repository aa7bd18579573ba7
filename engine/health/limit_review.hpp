#pragma once

#include "engine/state/instance.hpp"

namespace press {

// These functions report what is published or certified, but is at or near a limit of validators or of messages.

/// Reports large objects, a large snapshot, and repositories whose URIs validators may skip.
[[nodiscard]] std::vector<Problem> limit_problems(Instance& instance);
/// Warns of delegated children whose URIs validators may skip, or whose resources fit no message. It reads a row of
/// each.
[[nodiscard]] std::vector<Problem> child_limit_warnings(Instance& instance);

}  // namespace press
