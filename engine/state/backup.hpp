#pragma once

#include "engine/change.hpp"

namespace press {

/// Writes a state of the present format, wherever it lives, as one SQLite file that only its owner can read.
void copy_database(FileSystem& files, Database& database, const Path& file);

/// Writes one consistent file with the whole state, keys included, while other work goes on. Encrypted keys stay so.
/// Returns the keys that are in HSMs, of which it has only the names.
std::vector<HsmKey> write_backup(Instance& instance, const Path& file);

/// Makes a backup the state, and publishes it such that validators which have seen later publications accept it.
/// Until the last step nothing changes; a state that is displaced is kept beside the new one.
[[nodiscard]] ChangeReport restore_backup(const Settings& settings, const Environment& environment, const Path& file,
                                          ChangeOptions options);

/// Encrypts the keys under a new passphrase, or without one decrypts them.
void change_passphrase(Instance& instance, const std::optional<Secret>& passphrase);

}  // namespace press
