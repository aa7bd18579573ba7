#pragma once

#include "server/daemon_context.hpp"

namespace press {

struct DaemonOptions {
  Path configuration;
  /// Whatever server.log says.
  bool json_log = false;
  PassphraseSource passphrase;
};

/// Serves until SIGTERM or SIGINT; SIGHUP reloads the settings. Call it before any other thread is started.
void run_daemon(const DaemonOptions& options, FileSystem& files, Clock& clock);

}  // namespace press
