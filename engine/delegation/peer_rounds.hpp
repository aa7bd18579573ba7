#pragma once

#include "engine/change/change.hpp"

namespace press {

// These functions call the remote repositories and parents that have to hear of a change.

/// A command calls this many peers at once.
constexpr std::size_t kPeersAtOnce = 8;

/// Calls repositories and then parents, several at once if the environment allows, so that a slow one delays no
/// other. Adds what comes of it to `report`.
void call_peers(Instance& instance, const std::set<PeerId>& peers, const ChangeOptions& options, ChangeReport& report);

/// Returns all parents and repositories.
[[nodiscard]] std::set<PeerId> all_peers(Instance& instance);

/// Calls make_change(), and then the repositories and parents that have to hear of the change.
ChangeReport make_change_with_peers(Instance& instance, const ChangeBuilder& operation, const ChangeOptions& options);

}  // namespace press
