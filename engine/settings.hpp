#pragma once

#include "ca/timing.hpp"
#include "keys/key_source.hpp"
#include "publisher/repository_settings.hpp"

namespace press {

struct ServerSettings {
  std::string listen = "127.0.0.1:8323";
};

/// All that the configuration says, apart from the CAs.
struct Settings {
  Path state;
  RepositorySettings repository;
  Timing timing;
  KeyMethods key_methods;
  std::optional<Path> passphrase_file;
  ServerSettings server;

  [[nodiscard]] Path database_file() const { return state / "press.db"; }
};

}  // namespace press
