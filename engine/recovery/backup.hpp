#pragma once

#include "engine/state/instance.hpp"

namespace press {

/// By the application ID, which SQLite keeps at offset 68 of the header.
[[nodiscard]] bool is_state_file(FileSystem& files, const Path& file);

/// Writes a state of the present format, wherever it lives, as one SQLite file that only its owner can read.
void copy_database(FileSystem& files, Database& database, const Path& file);

/// Writes one consistent file with the whole state, keys included, while other work goes on. Encrypted keys stay so.
/// Returns the keys that are in HSMs, of which it has only the names.
std::vector<HsmKey> write_backup(Instance& instance, const Path& file);

}  // namespace press
