#pragma once

#include "engine/change/change.hpp"

namespace press {

/// A command calls so many peers at once.
constexpr std::size_t kPeersAtOnce = 8;

/// Calls repositories and then parents, several at once if the environment allows, so that a slow one holds up no
/// other. Adds what comes of it to `report`.
void call_peers(Instance& instance, const std::set<PeerId>& peers, const ChangeOptions& options, ChangeReport& report);

/// All parents and repositories.
[[nodiscard]] std::set<PeerId> all_peers(Instance& instance);

/// make_change(), and then the calls to the repositories and parents that have to hear of it.
ChangeReport make_change_with_peers(Instance& instance, const ChangeBuilder& operation, const ChangeOptions& options);

}  // namespace press
