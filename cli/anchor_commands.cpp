#include <fmt/core.h>
#include <unistd.h>

#include <iostream>

#include "cli/commands.hpp"
#include "cli/terminal.hpp"
#include "engine/ceremony/ceremony_offline.hpp"
#include "engine/ceremony/ceremony_online.hpp"
#include "engine/input/json_input.hpp"
#include "engine/json/json_views.hpp"
#include "support/files.hpp"
#include "support/text.hpp"

namespace press {
namespace {

struct AnchorArguments {
  std::string ca;
  std::string input;
  std::string output;
  std::vector<std::string> resources;
  bool afresh = false;
  bool enrol = false;
  bool yes = false;
  bool allow_withdrawals = false;
};

/// Opened before anything is signed, so that a stick that is not mounted does not use up a request.
AtomicFile open_ceremony_file(Session& session, const Path& path) {
  FileSystem& files = session.files();
  if (const auto present = files.status(path)) {
    const bool is_message = present->type == FileType::regular && present->size <= ceremony::kLargestFile &&
                            SignedMessage::resembles(session.read_input(path, ceremony::kLargestFile));
    if (!is_message)
      refuse(ProblemCode{"file_exists"}, printable(path.native()) + " exists, and is no file of a ceremony",
             "choose another name");
  }
  return {files, path, Access::everyone};
}

int write_request(Session& session, const AnchorArguments& arguments) {
  const auto resources =
      arguments.resources.empty() ? std::nullopt : std::optional{ResourceSet::parse(join(arguments.resources, ","))};
  if (resources && resources->empty()) reject_input("--resources is empty", "list all that the CA is to hold");
  AtomicFile file = open_ceremony_file(session, arguments.output);
  const CeremonyFile request = request_ceremony(session.instance(), CaName::parse(arguments.ca), resources,
                                                arguments.afresh, session.change_options().actor);
  file.write(request.content);
  file.commit();
  session.print(fmt::format("Wrote request {} to {}, from the identity {}.\n", request.number,
                            printable(arguments.output), request.identity.hex()),
                [&] {
                  return format_json(
                      {{"file", arguments.output}, {"number", request.number}, {"identity", request.identity.hex()}});
                });
  return 0;
}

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
  Instance& instance = session.instance();
  const CaName anchor = instance.cas().get(CaName::parse(arguments.ca)).name;
  const Ceremony ceremony =
      in_file(arguments.input, [&] { return Ceremony{instance, anchor, request, arguments.enrol}; });
  if (arguments.input == arguments.output)
    reject_input("the response would replace the request", "give it another name");
  AtomicFile file = open_ceremony_file(session, arguments.output);
  const std::vector<std::string> lines = ceremony.describe();
  std::cerr << join(lines, "\n") << '\n';
  confirm(arguments);
  file.write(ceremony.sign(session.change_options().actor));
  file.commit();
  session.print(
      "Wrote the response to " + printable(arguments.output) + ". Back up this state before it is put away.\n",
      [&] { return format_json({{"file", arguments.output}, {"signed", lines}}); });
  return 0;
}

int accept_response(Session& session, const AnchorArguments& arguments) {
  const Bytes response = session.read_input(arguments.input, ceremony::kLargestFile);
  const ChangeBuilder operation = in_file(arguments.input, [&] { return accept_ceremony(response, arguments.enrol); });
  ChangeOptions options = session.change_options();
  options.allow_withdrawals = arguments.allow_withdrawals;
  return session.finish(make_change_with_peers(session.instance(), operation, options));
}

}  // namespace

void add_anchor_commands(Command& top, Session& session) {
  auto& arguments = top.keep<AnchorArguments>();
  Command group = top.add("anchor", "Hold a ceremony with a trust anchor that is offline");
  group.examples({"rpki-press anchor request rir request.der", "rpki-press anchor sign root request.der response.der",
                  "rpki-press anchor accept response.der"});
  group.add("request", "Online: write a request for a CA's certificates and a fresh manifest")
      .argument("CA", arguments.ca, "A CA with `parent: remote`")
      .argument("FILE", arguments.output, "Where to write the request")
      .repeated_option("--resources", "LIST", arguments.resources, "All that it is to hold (default: what it has)")
      .flag("--afresh", arguments.afresh,
            "Give up an unanswered request that says the same, as when its response is lost")
      .examples({"rpki-press anchor request rir request.der --resources 10.0.0.0/8,AS64496-AS64511"})
      .runs([&] { return write_request(session, arguments); });
  group.add("sign", "Offline: say what a request comes to, ask, and write the response")
      .argument("ANCHOR", arguments.ca, "The trust anchor")
      .argument("REQUEST", arguments.input, "The request")
      .argument("RESPONSE", arguments.output, "Where to write the response")
      .flag("--enrol", arguments.enrol, "Trust a CA, or an identity, that the anchor has not seen")
      .flag("--yes", arguments.yes, "Do not ask")
      .examples({"rpki-press anchor sign root request.der response.der"})
      .runs([&] { return sign_request(session, arguments); });
  group.add("accept", "Online: check a response, and publish it")
      .argument("FILE", arguments.input, "The response")
      .flag("--enrol", arguments.enrol, "Trust an identity or key other than that of the earlier responses")
      .flag("--allow-withdrawals", arguments.allow_withdrawals,
            "Go ahead though many ROAs, or an anchor's key that may be in use, would go")
      .examples({"rpki-press anchor accept response.der"})
      .runs([&] { return accept_response(session, arguments); });
  group.add("remove", "Online: withdraw an anchor that no CA lies under")
      .argument("ANCHOR", arguments.ca, "The trust anchor")
      .examples({"rpki-press anchor remove root"})
      .runs([&] { return session.change(remove_offline_anchor(CaName::parse(arguments.ca))); });
}

}  // namespace press
