#pragma once

#include "engine/configuration/settings.hpp"

namespace press {

/// Says where a state lives: in SQLite, in a directory, or else in a shared PostgreSQL database.
struct StateLocation {
  /// With a shared database, the directory has only this machine's working files.
  Path directory;
  std::optional<PostgresAddress> shared;

  [[nodiscard]] static StateLocation of(const Settings& settings) { return {settings.state, settings.shared_state}; }
  /// Reads a PostgreSQL URI, or a path that is relative to `base`.
  [[nodiscard]] static StateLocation parse(std::string_view text, const Path& base);

  /// Returns a name for messages, which has no password in it.
  [[nodiscard]] std::string name() const;
};

}  // namespace press
