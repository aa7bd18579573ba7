#include "cli/account.hpp"
#include "cli/commands.hpp"
#include "engine/configuration/passphrase.hpp"
#include "server/daemon.hpp"
#include "support/text.hpp"

namespace press {

void add_serve_command(Command& top, Session& session) {
  top.add("serve", "Run as a service: scheduler, API, RRDP, metrics and a web page")
      .examples({"rpki-press serve", "rpki-press --json serve"},
                "SIGTERM stops it, and SIGHUP reloads the settings. With --json, the log is JSON.")
      .runs([&] {
        const auto passphrase = [&](const Settings& settings) {
          return find_passphrase(session.files(), settings.passphrase_file);
        };
        refuse_root_on_others_state(session.executor().settings().state);
        run_daemon({session.options.config, session.options.json, passphrase}, session.files(), session.clock());
        return 0;
      });
}

}  // namespace press
