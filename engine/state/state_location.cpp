#include "engine/state/state_location.hpp"

#include <algorithm>

#include "engine/configuration/values.hpp"
#include "support/files.hpp"
#include "support/membership.hpp"
#include "support/text.hpp"

namespace press {

namespace {

constexpr std::string_view kDaemonLocks = "daemons";

}  // namespace

StateLocation StateLocation::parse(std::string_view text, const Path& base) {
  if (PostgresAddress::is_meant(text)) return {base / "state", PostgresAddress::parse(text)};
  return {resolve_path(base, text)};
}

std::string StateLocation::name() const { return shared ? shared->name() : printable(directory.native()); }

std::unique_ptr<Database> StateLocation::open(FileSystem& files) const {
  const Path file = directory / kDatabaseName;
  if (!shared && !files.status(file)) return nullptr;
  auto database = shared ? std::make_unique<Database>(*shared) : std::make_unique<Database>(file);
  return database->has_schema() ? std::move(database) : nullptr;
}

std::unique_ptr<Database> StateLocation::create(FileSystem& files) const {
  make_directories(files, directory, Access::owner);
  const auto lock = files.lock(directory);
  if (!shared) create_if_missing(files, directory / kDatabaseName, Access::owner);
  auto database = shared ? std::make_unique<Database>(*shared) : std::make_unique<Database>(directory / kDatabaseName);
  migrate_state(*database);
  return database;
}

std::unique_ptr<FileLock> hold_off_commits(Instance& instance) {
  return instance.database().is_shared() ? lock_shared_state(instance.database())
                                         : instance.environment().files.lock(instance.settings().state);
}

std::unique_ptr<FileLock> mark_as_served(FileSystem& files, const Path& state, std::string_view url) {
  return lock_private_directory(files, state, Path{kDaemonLocks} / to_hex(sha1(as_bytes(url))));
}

bool is_served(FileSystem& files, const Path& state) {
  return std::ranges::any_of(files.list(state / kDaemonLocks), [&](const DirectoryEntry& entry) {
    return files.is_locked(state / kDaemonLocks / entry.name);
  });
}

void require_state_in_place(Instance& instance) {
  if (instance.database().has_moved())
    fail(ProblemCode{"state_replaced"}, "the state was replaced or removed while this ran",
         "nothing was changed; try again");
}

}  // namespace press
