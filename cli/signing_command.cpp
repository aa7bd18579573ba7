#include <fmt/core.h>
#include <unistd.h>

#include <iostream>

#include "cli/ceremony_file.hpp"
#include "cli/commands.hpp"
#include "cli/terminal.hpp"
#include "engine/ceremony/ceremony_offline.hpp"
#include "engine/json/json_output.hpp"
#include "engine/json/json_views.hpp"
#include "support/files.hpp"
#include "support/text.hpp"

namespace press {
namespace {

struct AnchorArguments {
  std::string ca;
  std::string input;
  std::string output;

  bool enrol = false;
  bool yes = false;
};

void confirm(const AnchorArguments& arguments) {
  if (arguments.yes) return;
  std::string answer;
  if (isatty(STDIN_FILENO) != 0) {
    std::cerr << "Type yes to sign: " << std::flush;
    std::getline(std::cin, answer);
  }
  if (to_lower(trim(answer)) != "yes")
    refuse(ProblemCode{"not_confirmed"}, "nothing was signed",
           "if all that is right, type yes at a terminal, or add --yes");
}

int sign_request(Session& session, const AnchorArguments& arguments) {
  const Bytes request = session.read_input(arguments.input, ceremony::kLargestFile);
  Instance& instance = session.executor().instance();
  const CaName anchor = instance.cas().get(CaName::parse(arguments.ca)).name;
  const Ceremony ceremony =
      in_file(arguments.input, [&] { return Ceremony{instance, anchor, request, arguments.enrol}; });
  if (arguments.input == arguments.output)
    reject_input("the response would replace the request", "give it another name");
  AtomicFile file = open_ceremony_file(session, arguments.output);
  const std::vector<std::string> lines = ceremony.describe();
  std::cerr << join(lines, "\n") << '\n';
  confirm(arguments);
  file.write(ceremony.sign(session.actor()));
  file.commit();
  session.print(
      "Wrote the response to " + printable(arguments.output) + ". Back up this state before it is put away.\n",
      [&] { return format_json({{"file", arguments.output}, {"signed", lines}}); });
  return 0;
}

}  // namespace

void add_signing_command(Command& top, Session& session) {
  auto& arguments = top.keep<AnchorArguments>();
  top.get("anchor")
      .add("sign", "Offline: say what a request comes to, ask, and write the response")
      .argument("ANCHOR", arguments.ca, "The trust anchor")
      .argument("REQUEST", arguments.input, "The request")
      .argument("RESPONSE", arguments.output, "Where to write the response")
      .flag("--enrol", arguments.enrol, "Trust a CA, or an identity, that the anchor has not seen")
      .flag("--yes", arguments.yes, "Do not ask")
      .examples({"rpki-press anchor sign root request.der response.der"})
      .runs([&] { return sign_request(session, arguments); });
}

}  // namespace press
