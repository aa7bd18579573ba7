#include "engine/state/state_database.hpp"

#include "ca/ca_store.hpp"
#include "ca/roa_index.hpp"
#include "engine/state/migrations.hpp"
#include "engine/state/state_copies.hpp"
#include "support/database_backend.hpp"
#include "support/files.hpp"

namespace press {
namespace {

std::unique_ptr<Database> connect_to(const StateLocation& location) {
  if (location.shared) return std::make_unique<Database>(*location.shared);
  return std::make_unique<Database>(location.directory / kDatabaseName);
}

}  // namespace

void migrate_state(Database& database) {
  constexpr std::size_t kFirstFormatWithCopies = 3;
  database.migrate(kStateApplicationId, state_migrations(), [&](std::size_t former) {
    if (former < kFirstFormatWithCopies) {
      CaStore{database}.shorten_intent_keys();
      copy_all_rows(database);
    }
    RoaIndex{database}.complete();
  });
}

void refuse_later_format(Database& database) {
  static const auto latest = std::ssize(state_migrations());
  if (database.backend().format().version > latest) {
    fail(ProblemCode{"state_too_new"}, "a later release has migrated the state while this process ran",
         "nothing was changed; restart this process in that release");
  }
}

std::unique_ptr<Database> find_database(FileSystem& files, const StateLocation& location) {
  if (!location.shared && !files.status(location.directory / kDatabaseName)) return nullptr;
  auto database = connect_to(location);
  if (!database->has_schema()) return nullptr;
  return database;
}

std::unique_ptr<Database> migrated_copy(Database& database) {
  const std::vector<std::string> migrations = state_migrations();
  const DatabaseFormat format = database.backend().format();
  if (format.application != kStateApplicationId || format.version >= std::ssize(migrations)) return nullptr;
  auto copy = std::make_unique<Database>();
  copy->migrate(kStateApplicationId, std::span{migrations}.first(static_cast<std::size_t>(format.version)));
  copy->replace_with(database);
  migrate_state(*copy);
  return copy;
}

std::unique_ptr<Database> create_database(FileSystem& files, const StateLocation& location) {
  make_directories(files, location.directory, Access::owner);
  const auto lock = files.lock(location.directory);
  if (!location.shared) create_if_missing(files, location.directory / kDatabaseName, Access::owner);
  auto database = connect_to(location);
  migrate_state(*database);
  return database;
}

void copy_database(FileSystem& files, Database& database, const Path& file) {
  AtomicFile copy{files, file, Access::owner};
  if (database.is_shared() || database.backend().in_transaction()) {
    Database rows{copy.temporary_path()};
    migrate_state(rows);
    // A backup is one file, and can be read from a directory that cannot be written.
    rows.execute("PRAGMA journal_mode = MEMORY");
    rows.replace_with(database);
  } else {
    database.copy_to(copy.temporary_path());
  }
  copy.commit();
}

}  // namespace press
