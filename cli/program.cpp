#include "cli/program.hpp"

#include <sys/prctl.h>
#include <sys/resource.h>

#include <algorithm>
#include <csignal>

#include "cli/commands.hpp"
#include "engine/json/json_views.hpp"

namespace press {
namespace {

void protect_process() {
  // Memory holds private keys, so there is no core dump, whether to a file or through a pipe.
  const rlimit none{0, 0};
  setrlimit(RLIMIT_CORE, &none);
  prctl(PR_SET_DUMPABLE, 0);
  // A file size limit then gives an error like any full disk, not a sudden end.
  std::ignore = std::signal(SIGXFSZ, SIG_IGN);
}

int dispatch(const std::vector<std::string>& arguments, Session& session) {
  CommandLine line{"rpki-press", "An RPKI certificate authority and repository (RFC 6481)."};
  Command top = line.top();
  top.option("-c,--config", "FILE", session.options.config, "The configuration (default: press.yaml)")
      .flag("--json", session.options.json, "Print one JSON document, for errors too")
      .examples({"rpki-press init && rpki-press apply", "rpki-press roa add acme '10.1.2.0/24 => AS64500'",
                 "rpki-press status --check"},
                "Exit status: 0 done, 1 failed or faults found, 2 bad usage or input, 3 refused by a safety rule, 4 "
                "not due yet.");
  bool version = false;
  top.flag("--version", version, "Print the version");
  add_init_command(top, session);
  add_operation_commands(top, session);
  add_signing_command(top, session);
  add_inspect_command(top, session);
  add_fetching_commands(top, session);
  add_backup_commands(top, session);
  add_hsm_commands(top, session);
  add_state_commands(top, session);
  add_serve_command(top, session);

  const CommandLine::Choice choice = line.parse(arguments);
  if (version) {
    session.print("rpki-press " PRESS_VERSION "\n", [] { return fields_json({{"version", PRESS_VERSION}}); });
  } else if (choice.help) {
    session.print(*choice.help, [&] { return fields_json({{"help", *choice.help}}); });
  } else {
    session.command = choice.name;
    return choice.action();
  }
  return 0;
}

}  // namespace

int run_program(const std::vector<std::string>& arguments) {
  protect_process();
  Session session;
  // The flag is looked for before parsing, so that a mistake in the arguments is reported as JSON too.
  const bool json = std::ranges::find(arguments, "--json") != arguments.end();
  try {
    return dispatch(arguments, session);
  } catch (const Error& error) {
    return report_error(error, json);
  } catch (const std::exception& error) {
    return report_error(Error{ErrorKind::failed, std::string{"unexpected failure: "} + error.what()}, json);
  }
}

}  // namespace press
