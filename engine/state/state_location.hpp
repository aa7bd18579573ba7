#pragma once

#include "engine/state/instance.hpp"

namespace press {

/// Where a state lives: in SQLite, in a directory, or else in a shared PostgreSQL database.
struct StateLocation {
  /// With a shared database, it holds only this machine's working files.
  Path directory;
  std::optional<PostgresAddress> shared;

  [[nodiscard]] static StateLocation of(const Settings& settings) { return {settings.state, settings.shared_state}; }
  /// A PostgreSQL URI, or a path that is relative to `base`.
  [[nodiscard]] static StateLocation parse(std::string_view text, const Path& base);

  /// For messages.
  [[nodiscard]] std::string name() const;
  [[nodiscard]] bool exists(FileSystem& files) const { return open(files) != nullptr; }
  /// As it is, in whatever format. Null if there is none.
  [[nodiscard]] std::unique_ptr<Database> open(FileSystem& files) const;
  /// Opens it in the present format, and makes an empty one if there is none.
  [[nodiscard]] std::unique_ptr<Database> create(FileSystem& files) const;
};

/// Waits until no change is being committed, on any machine, and holds off all others for as long as it lives.
[[nodiscard]] std::unique_ptr<FileLock> hold_off_commits(Instance& instance);

/// Fails if the database was replaced since it was opened. Call while commits are held off.
void require_state_in_place(Instance& instance);

/// Shows, while it lives, that the daemon at `url` works on a state's directory.
[[nodiscard]] std::unique_ptr<FileLock> mark_as_served(FileSystem& files, const Path& state, std::string_view url);
[[nodiscard]] bool is_served(FileSystem& files, const Path& state);

}  // namespace press
