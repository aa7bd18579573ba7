#pragma once

#include "engine/state/instance.hpp"
#include "keys/hsm_ledger.hpp"

namespace press {

// These functions write and recognise backups of the state.

/// Recognises a state or a backup by its application ID, which SQLite keeps at offset 68 of the header.
[[nodiscard]] bool is_state_file(FileSystem& files, const Path& file);

/// Writes one consistent file with the whole state, keys included, while other work goes on. Encrypted keys stay so.
/// Returns the keys that are in HSMs, of which it has only the names.
std::vector<HsmKey> write_backup(Instance& instance, const Path& file);

}  // namespace press
