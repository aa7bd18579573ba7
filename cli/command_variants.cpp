#include "cli/command_variants.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "cli/ceremony_file.hpp"
#include "cli/history_printing.hpp"
#include "cli/result_text.hpp"
#include "cli/text_views.hpp"
#include "engine/json/result_json.hpp"
#include "support/text.hpp"

namespace press {
namespace {

int run_renew(Session& session, const Json& arguments, const Json& further) {
  const Result result = session.perform("renew", arguments);
  const auto& report = std::get<ChangeReport>(result);
  if (!further.contains("quiet") || !report.problems.empty() || session.options.json)
    return print_result(session, result);
  write_problems(report.warnings);
  return 0;
}

int run_status(Session& session, const Json& arguments, const Json& further) {
  if (!further.contains("check")) return print_result(session, session.perform("status", arguments));
  const Result result = session.perform(arguments.empty() && !session.options.json ? "check" : "status", arguments);
  const std::vector<Problem>& problems = std::get<Status>(result).problems;
  std::string text = problems.empty() ? "OK\n" : "";
  for (const Problem& problem : problems) text += problem.to_string() + '\n';
  session.print(text, [&] { return format_json(result_to_json(result)); });
  return problems.empty() ? 0 : 1;
}

int run_roa_list(Session& session, const Json& arguments, const Json& further) {
  const Result result = session.perform("roa list", arguments);
  if (!further.contains("csv") || session.options.json) return print_result(session, result);
  const std::vector<ListedIntent>& roas = std::get<IntentList>(result).page.entries;
  // Scripts that know the four columns of the first release get a fifth only where comments are in use.
  const bool has_comments = std::ranges::any_of(roas, [](const ListedIntent& roa) { return !roa.comment.empty(); });
  const auto further_cells = [&](const std::string& remark, const std::string& comment) {
    return has_comments ? std::vector{remark, comment} : std::vector{remark};
  };
  std::string text = roa_csv_header(further_cells("Remark", "Comment"));
  for (const auto& [intent, origin, dormant, comment] : roas)
    text += roa_csv_row(std::get<RoaPayload>(intent), further_cells(dormant ? "dormant" : origin.file, comment.str()));
  write_output(text);
  return 0;
}

int run_history(Session& session, const Json& arguments, const Json& /*further*/) {
  print_history(session, arguments);
  return 0;
}

int run_anchor_request(Session& session, const Json& arguments, const Json& further) {
  const auto path = further.at("file").get<std::string>();
  AtomicFile file = open_ceremony_file(session, path);
  const auto request = std::get<CeremonyFile>(session.perform("anchor request", arguments));
  file.write(request.content);
  file.commit();
  session.print(
      fmt::format("Wrote request {} to {}, from the identity {}.\n", request.number, printable(path),
                  request.identity.hex()),
      [&] { return format_json({{"file", path}, {"number", request.number}, {"identity", request.identity.hex()}}); });
  return 0;
}

/// An update that names nothing is most likely a script's mistake.
int run_update(Session& session, const Json& arguments, const Json& /*further*/) {
  std::vector<std::string> options;
  bool has_any = false;
  for (const Parameter& parameter : session.catalog().get(session.command).parameters) {
    if (parameter.is_required) continue;
    options.push_back(parameter.usage.substr(0, parameter.usage.find(' ')));
    has_any = has_any || arguments.contains(parameter.name);
  }
  if (!has_any) reject_input("there is nothing to change", "give " + join(options, " or "));
  return print_result(session, session.perform(session.command, arguments));
}

}  // namespace

CommandVariant variant_of(std::string_view operation) {
  if (operation == "renew")
    return {{flag("quiet", "-q,--quiet", "Print nothing unless something fails, or payloads are lost").parameter},
            run_renew};
  if (operation == "status")
    return {{flag("check", "--check", "For monitoring: print one line for each problem, and exit 1 if there is any")
                 .parameter},
            run_status};
  if (operation == "roa list") return {{flag("csv", "--csv", "Print CSV").parameter}, run_roa_list};
  if (operation == "history") return {{}, run_history};
  if (operation == "anchor request")
    return {{required(kText, "file", "FILE", "Where to write the request").parameter}, run_anchor_request};
  if (operation == "child update" || operation == "publisher update") return {{}, run_update};
  return {};
}

}  // namespace press
