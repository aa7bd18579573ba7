#pragma once

#include "keys/secret.hpp"
#include "support/file_system.hpp"

namespace press {

// These functions find the passphrase that encrypts the private keys.

/// Returns the file's content, without a final line end.
[[nodiscard]] Secret read_passphrase(FileSystem& files, const Path& file);

/// Returns the passphrase from RPKI_PRESS_PASSPHRASE, else the configured file, else the systemd credential
/// rpki-press-passphrase.
[[nodiscard]] std::optional<Secret> find_passphrase(FileSystem& files, const std::optional<Path>& configured);

}  // namespace press
