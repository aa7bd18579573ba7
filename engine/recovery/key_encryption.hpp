#pragma once

#include "engine/state/instance.hpp"

namespace press {

/// Encrypts the keys under a new passphrase, or without one decrypts them. Throws unless a local database's files are
/// then free of the keys as they were before a new passphrase.
void change_passphrase(Instance& instance, const std::optional<Secret>& passphrase, const Actor& actor);

/// Returns the copies of former states that restores and moves have left in the state directory.
[[nodiscard]] std::vector<Path> set_aside_states(const Instance& instance);

}  // namespace press
