#include "cli/commands.hpp"
#include "cli/text_views.hpp"
#include "engine/json/json_views.hpp"
#include "engine/operations/queries.hpp"
#include "support/text.hpp"

namespace press {
namespace {

struct StatusArguments {
  std::string ca;
  std::string limit;
  bool check = false;
  bool new_key = false;
  bool old_key = false;

  [[nodiscard]] std::optional<CaName> optional_ca() const {
    return ca.empty() ? std::nullopt : std::optional{CaName::parse(ca)};
  }
};

int status(Session& session, const StatusArguments& arguments) {
  const bool only_problems = arguments.check && arguments.ca.empty() && !session.options.json;
  const Status found =
      only_problems ? check_status(session.instance()) : read_status(session.instance(), arguments.optional_ca());
  std::string text = arguments.check ? "" : to_text(found);
  if (arguments.check) {
    for (const Problem& problem : found.problems) text += problem.to_string() + '\n';
    if (found.problems.empty()) text = "OK\n";
  }
  session.print(text, [&] { return to_json(found); });
  return arguments.check && !found.problems.empty() ? 1 : 0;
}

int history(Session& session, const StatusArguments& arguments) {
  HistoryQuery query;
  const auto ca = arguments.optional_ca();
  if (ca) query.cas = {*ca};
  if (!arguments.limit.empty()) {
    const auto limit = parse_unsigned(arguments.limit);
    if (!limit || *limit == 0)
      reject_input(in_quotes(arguments.limit) + " is not a number of entries", "give one from 1 up");
    query.limit = static_cast<std::int64_t>(std::min<std::uint64_t>(*limit, INT64_MAX));
  }
  const auto entries = session.instance().history().list(query);
  // A CA that was removed still has a history, but a mistyped name has none.
  if (entries.empty() && ca) std::ignore = session.instance().cas().get(*ca);
  session.print(to_text(entries), [&] { return to_json(entries); });
  return 0;
}

}  // namespace

void add_status_commands(Command& top, Session& session) {
  auto& arguments = top.keep<StatusArguments>();
  top.add("status", "Show each CA, and what expires first")
      .optional_argument("CA", arguments.ca, "Only this CA")
      .flag("--check", arguments.check, "For monitoring: print one line for each problem, and exit 1 if there is any")
      .examples({"rpki-press status", "rpki-press status --check"})
      .runs([&] { return status(session, arguments); });

  top.add("history", "List who changed what, and the RRDP serial that carried it")
      .optional_argument("CA", arguments.ca, "Only this CA")
      .option("--limit", "N", arguments.limit, "Only the latest N entries")
      .examples({"rpki-press history acme --limit 20"})
      .runs([&] { return history(session, arguments); });

  top.add("tal", "Print the trust anchor locator that validators need")
      .argument("CA", arguments.ca, "A trust anchor, or a CA below one")
      .flag("--new", arguments.new_key, "That of the key which is staging")
      .flag("--old", arguments.old_key, "That of the key which is retiring")
      .examples({"rpki-press tal root > root.tal"})
      .runs([&] {
        if (arguments.new_key && arguments.old_key) reject_input("give either --new or --old");
        const char* other = arguments.new_key ? "new" : "old";
        const Tal tal = read_tal(session.instance(), CaName::parse(arguments.ca),
                                 arguments.new_key || arguments.old_key ? other : "current");
        session.print(tal.to_string(), [&] { return to_json(tal); });
        return 0;
      });
}

}  // namespace press
