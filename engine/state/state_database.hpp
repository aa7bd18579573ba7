#pragma once

#include "engine/configuration/state_location.hpp"
#include "support/database.hpp"

namespace press {

// These open, create and copy the database of a state. Only state/ and recovery/ handle a database as a whole.

/// Marks a state, and a backup of one, in the file's header: "RPst".
constexpr std::int32_t kStateApplicationId = 0x52507374;

/// Brings a state's database to the present format. A damaged or newer one is named as such, and left as it is.
void migrate_state(Database& database);

/// Throws if a later release has migrated the database since it was opened.
void refuse_later_format(Database& database);

/// Opens the database as it is, in whatever format. Returns null if there is none.
[[nodiscard]] std::unique_ptr<Database> find_database(FileSystem& files, const StateLocation& location);
/// Returns a copy in memory, in the present format, of a state in an earlier format. Returns null for any other.
[[nodiscard]] std::unique_ptr<Database> migrated_copy(Database& database);
/// Opens the database in the present format, and makes an empty one if there is none.
[[nodiscard]] std::unique_ptr<Database> create_database(FileSystem& files, const StateLocation& location);

/// Writes a state of the present format, wherever it lives, as one SQLite file that only its owner can read.
void copy_database(FileSystem& files, Database& database, const Path& file);

}  // namespace press
