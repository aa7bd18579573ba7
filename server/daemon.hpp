#pragma once

#include "server/daemon_context.hpp"

namespace press {

// This header starts the daemon, and is all that the command line uses of server/.

struct DaemonOptions {
  Path configuration;
  /// With this, the log is JSON whatever server.log says.
  bool json_log = false;
  PassphraseSource passphrase;
};

/// This serves until SIGTERM or SIGINT, and reloads the settings on SIGHUP. It must be called before any other thread
/// is started.
void run_daemon(const DaemonOptions& options, FileSystem& files, Clock& clock);

}  // namespace press
