#include <fmt/core.h>

#include "cli/commands.hpp"
#include "cli/terminal.hpp"
#include "cli/text_views.hpp"
#include "engine/json/json_output.hpp"
#include "engine/json/json_parts.hpp"
#include "engine/json/json_views.hpp"
#include "engine/recovery/state_move.hpp"
#include "support/membership.hpp"
#include "support/text.hpp"

namespace press {
namespace {

int show_state(Session& session) {
  const StateLocation location = StateLocation::of(session.executor().settings());
  const auto running = find_nodes(session.files(), location);
  if (!running)
    fail(ProblemCode{"state_missing"}, "there is no state in " + location.name(),
         the_operation("apply") + " creates it");
  std::vector<std::vector<std::string>> rows{{"NODE", "ROLE"}};
  Json nodes = Json::array();
  for (const Member& member : *running) {
    const char* role = member.leads ? "leader" : "follower";
    rows.push_back({printable(member.name), role});
    nodes.push_back({{"name", member.name}, {"role", role}});
  }
  std::string text = fmt::format("The state is in {}.\n", location.name());
  if (location.shared) text += nodes.empty() ? "No node is running.\n" : format_table(rows);
  session.print(text, [&] { return format_json({{"state", location.name()}, {"nodes", nodes}}); });
  return 0;
}

int move_state_to(Session& session, const std::string& text) {
  StateLocation destination = StateLocation::parse(text, {});
  if (destination.shared) destination.directory = session.executor().settings().state;
  const MovedState moved = move_state(session.executor().instance(), destination);
  session.print(fmt::format("The state is now in {}. Set `state` in {} to {}.\n"
                            "The old one is kept as {}; it holds private keys, so delete it when all is well.\n",
                            destination.name(), printable(session.options.config),
                            // The name leaves out the password and all options, such as sslmode.
                            destination.shared ? "the whole URI that you gave" : "that directory",
                            printable(moved.backup.native())),
                [&] {
                  return format_json({{"state", destination.name()},
                                      {"backup", moved.backup.native()},
                                      {"warnings", problems_to_json(moved.warnings)}});
                });
  write_problems(moved.warnings);
  return 0;
}

}  // namespace

void add_state_commands(Command& top, Session& session) {
  auto& destination = top.keep<std::string>();
  Command group = top.add("state", "See who shares the state, or move it between SQLite and PostgreSQL");
  group.add("show", "Say where the state is, which nodes run, and which of them leads")
      .examples({"rpki-press state show"})
      .runs([&] { return show_state(session); });
  group.add("move", "Move the state; validators notice nothing")
      .argument("DESTINATION", destination, "The URI of an empty PostgreSQL database, or a directory")
      .examples({"rpki-press state move postgresql://press@db.example.net/rpki", "rpki-press state move /var/lib/rpki"},
                "Other users can read a command line, so give a password in ~/.pgpass.")
      .runs([&] { return move_state_to(session, destination); });
}

}  // namespace press
