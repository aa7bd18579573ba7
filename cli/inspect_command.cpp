#include <fmt/core.h>

#include <algorithm>

#include "cli/commands.hpp"
#include "engine/json/inspection_views.hpp"
#include "support/text.hpp"

namespace press {
namespace {

/// No validator takes a larger file.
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
    // When a verdict was asked for, a malformed file is a failed check and not bad input.
    throw Error{judged ? ErrorKind::failed : error.kind(), error.problems()};
  }
  if (judged) in_file(arguments.issuer, [&] { judge(*inspection, issuer, at); });
  session.print(to_text(*inspection), [&] { return to_json(*inspection); });
  return judged && inspection->findings.has_errors() ? 1 : 0;
}

}  // namespace

void add_inspect_command(Command& top, Session& session) {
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
}

}  // namespace press
