#pragma once

#include "engine/state/instance.hpp"

namespace press {

/// Encrypts the keys under a new passphrase, or without one decrypts them.
void change_passphrase(Instance& instance, const std::optional<Secret>& passphrase, const Actor& actor);

}  // namespace press
