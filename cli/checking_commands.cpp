#include <fmt/core.h>

#include <algorithm>

#include "cli/commands.hpp"
#include "cli/text_views.hpp"
#include "engine/inspect/inspection.hpp"
#include "engine/json/json_views.hpp"
#include "engine/recovery/repair.hpp"
#include "support/text.hpp"

namespace press {
namespace {

/// The most that any validator takes.
constexpr std::uint64_t kLargestFile = 20'000'000;

struct InspectArguments {
  std::string file;
  std::string issuer;
  std::string at;
};

int inspect_file(Session& session, const InspectArguments& arguments) {
  const bool judged = !arguments.issuer.empty();
  if (!judged && !arguments.at.empty())
    reject_input("--at needs --issuer", "give the issuer's certificate, or for a trust anchor its own");
  const Time at = session.time_or_now(arguments.at);
  const Bytes content = session.read_input(arguments.file, kLargestFile);
  const Bytes issuer = judged ? session.read_input(arguments.issuer, kLargestFile) : Bytes{};
  std::optional<Inspection> inspection;
  try {
    inspection = in_file(arguments.file, [&] { return inspect(content, arguments.file); });
  } catch (const Error& error) {
    // Asked for a verdict, "malformed" is one.
    throw Error{judged ? ErrorKind::failed : error.kind(), error.problems()};
  }
  if (judged) in_file(arguments.issuer, [&] { judge(*inspection, issuer, at); });
  session.print(to_text(*inspection), [&] { return to_json(*inspection); });
  return judged && inspection->findings.has_errors() ? 1 : 0;
}

struct AuditArguments {
  std::string at;
  bool repair = false;
};

int audit_repository(Session& session, const AuditArguments& arguments) {
  const Time at = session.time_or_now(arguments.at);
  Instance& instance = session.instance();
  AuditReport report = audit(instance, at);
  const auto is_damage = [](const AuditFinding& finding) {
    return finding.kind != "invalid" && finding.output != "remote";
  };
  if (arguments.repair && std::ranges::any_of(report.findings, is_damage)) {
    if (const ChangeReport repaired = repair(instance, session.change_options().actor); !repaired.problems.empty())
      throw Error{repaired.problem_kind, repaired.problems};
    write_diagnostic("note", "wrote the repository afresh, after " + count_of(report.findings.size(), "finding"));
    report = audit(instance, session.time_or_now(arguments.at));
  }
  session.print(to_text(report), [&] { return to_json(report); });
  return report.findings.empty() ? 0 : 1;
}

}  // namespace

void add_checking_commands(Command& top, Session& session) {
  auto& inspecting = top.keep<InspectArguments>();
  top.add("inspect", "Print any RPKI object, set-up file or protocol message, and with --issuer judge it")
      .argument("FILE", inspecting.file, "A certificate, request, CRL, signed object, TAL, set-up file or message")
      .option("--issuer", "CERT", inspecting.issuer,
              "Exit 1 unless it is valid under this certificate, or a message under this set-up file")
      .option("--at", "TIME", inspecting.at, "Judge as of this time (RFC 3339)")
      .examples({"rpki-press inspect public/rsync/current/root.cer",
                 "rpki-press inspect ./a.roa --issuer ./ca.cer --at 2027-01-01T00:00:00Z",
                 "rpki-press inspect ./reply.der --issuer ./parent-response.xml"})
      .runs([&] { return inspect_file(session, inspecting); });

  auto& auditing = top.keep<AuditArguments>();
  top.add("audit", "Validate what is on disk, and compare it with the database")
      .option("--at", "TIME", auditing.at, "Show what breaks if nothing runs until this time (RFC 3339)")
      .flag("--repair", auditing.repair, "If the outputs differ from the database, write them afresh")
      .examples({"rpki-press audit", "rpki-press audit --at \"$(date -Iseconds -d tomorrow)\""})
      .runs([&] { return audit_repository(session, auditing); });
}

}  // namespace press
