#include "cli/commands.hpp"
#include "cli/text_views.hpp"
#include "engine/json/json_views.hpp"
#include "engine/operations/operations.hpp"

namespace press {
namespace {

struct RolloverArguments {
  std::string ca;
  bool all = false;
  bool emergency = false;

  [[nodiscard]] std::optional<CaName> target() const {
    if (all != ca.empty()) reject_input("give either a CA or --all", "`rpki-press status` lists the CAs");
    return all ? std::nullopt : std::optional{CaName::parse(ca)};
  }
};

int rollover_status(Session& session, const RolloverArguments& arguments) {
  Status found = read_status(session.instance(), arguments.target());
  if (arguments.all)
    std::erase_if(found.cas, [](const CaStatus& entry) { return entry.ca.settings.kind == CaKind::trust_anchor; });
  session.print(rollover_text(found), [&] { return rollover_json(found, !arguments.all); });
  return 0;
}

}  // namespace

void add_rollover_commands(Command& top, Session& session) {
  auto& arguments = top.keep<RolloverArguments>();
  Command group = top.add("rollover", "Replace a CA's key (RFC 6489)");
  group.examples({"rpki-press rollover start acme", "0 * * * *  rpki-press rollover advance --all"},
                 "Every step is safe to repeat.");
  const auto add = [&](const std::string& name, const std::string& summary) {
    Command command = group.add(name, summary);
    command.optional_argument("CA", arguments.ca, "The CA")
        .flag("--all", arguments.all, "Every CA that is not a trust anchor")
        .examples({"rpki-press rollover " + name + " acme", "rpki-press rollover " + name + " --all"});
    return command;
  };
  const auto take = [&](std::optional<RolloverStep> step) {
    return [&, step] {
      return session.change(roll_keys(arguments.target(), arguments.emergency ? RolloverStep::activate_now : step));
    };
  };
  add("start", "Publish a new key beside the current one").runs(take(RolloverStep::start));
  add("activate", "Sign everything again with the new key; exits 4 while it is staging")
      .flag("--emergency", arguments.emergency, "Do not wait for the end of staging; this is recorded")
      .runs(take(RolloverStep::activate));
  add("finish", "Revoke and destroy the old key").runs(take(RolloverStep::finish));
  add("abort", "Revoke and destroy a new key that is still staging").runs(take(RolloverStep::abort));
  add("advance", "Take whichever step is due, if any").runs(take(std::nullopt));
  add("status", "Show the phase, the keys and the next step").runs([&] { return rollover_status(session, arguments); });
}

}  // namespace press
