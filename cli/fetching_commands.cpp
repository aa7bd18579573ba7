#include "cli/commands.hpp"
#include "cli/text_views.hpp"
#include "engine/configuration/values.hpp"
#include "engine/json/json_views.hpp"
#include "support/text.hpp"

namespace press {
namespace {

/// This limit applies to a TAL, and to a file of TLS roots.
constexpr std::uint64_t kLargestTrustFile = 2'000'000;

struct FetchArguments {
  std::string ca_file;
  std::string connect_to;
  std::string timeout = "10m";

  void add_to(Command& command) {
    command.option("--ca-file", "FILE", ca_file, "Also trust the TLS roots in this PEM file")
        .option("--connect-to", "HOST:PORT", connect_to, "Make every HTTPS connection to this address")
        .option("--timeout", "DURATION", timeout, "The limit for one transfer (default: 10m)");
  }

  [[nodiscard]] HttpOptions options(Session& session) const {
    if (!ca_file.empty()) std::ignore = session.read_input(ca_file, kLargestTrustFile);
    return {.ca_file = ca_file.empty() ? std::nullopt : std::optional<Path>{ca_file},
            .connect_to = connect_to,
            .timeout = std::max(Seconds{1}, parse_duration(timeout))};
  }
};

struct SyncArguments {
  std::string tal;
  std::string cache;
  std::string at;
  std::string chain_length = std::to_string(kDefaultChainLength);
  bool no_rrdp = false;
  bool no_rsync = false;
  FetchArguments fetch;
};

int sync(Session& session, const SyncArguments& arguments) {
  constexpr std::uint64_t kLongestChain = 100;
  const auto chain_length = parse_unsigned(arguments.chain_length).value_or(0);
  if (chain_length == 0 || chain_length > kLongestChain)
    reject_input(in_quotes(arguments.chain_length) + " is not a chain length", "use 1 to 100");
  const Bytes content = session.read_input(arguments.tal, kLargestTrustFile);
  const Tal tal = in_file(arguments.tal, [&] { return Tal::parse(content); });
  const SyncOptions options{arguments.cache,
                            arguments.fetch.options(session),
                            {!arguments.no_rrdp, !arguments.no_rsync},
                            static_cast<int>(chain_length),
                            session.time_or_now(arguments.at)};
  const SyncResult result = sync_cache(tal, options, session.files(), session.clock());

  std::string csv = roa_csv_header({"Trust Anchor"});
  const std::string anchor = Path{arguments.tal}.stem();
  for (const RoaPayload& payload : result.walk.payloads.roas) csv += roa_csv_row(payload, {anchor});
  session.print(csv, [&] { return to_json(result); });
  bool faulty = false;
  for (const Fault& fault : result.walk.faults) {
    faulty = faulty || fault.finding.severity == Severity::error;
    write_diagnostic(fault.finding.severity == Severity::error ? "error" : "warning", fault.to_string());
  }
  if (result.successor)
    write_diagnostic("note", "the trust anchor names a successor key, " + result.successor->key.id().hex());
  return faulty ? 1 : 0;
}

struct MirrorArguments {
  std::string url;
  std::string directory;
  std::string interval = "60s";
  std::string retention = "2h";
  bool follow = false;
  bool allow_withdrawals = false;
  bool with_hosts = false;
  FetchArguments fetch;
};

int mirror(Session& session, const MirrorArguments& arguments) {
  MirrorOptions options{HttpsUri::parse(arguments.url),   arguments.directory,
                        arguments.fetch.options(session), {parse_retention(arguments.retention)},
                        arguments.allow_withdrawals,      arguments.with_hosts};
  const Seconds interval = std::max(Seconds{1}, parse_duration(arguments.interval));
  const auto step = [&](bool quiet) {
    const MirrorResult result = mirror_repository(options, session.files(), session.clock());
    if (result.changed || !quiet) session.print(to_text(result), [&] { return to_json(result); });
  };
  if (!arguments.follow) {
    step(false);
    return 0;
  }
  for (;; session.clock().sleep_for(interval)) {
    try {
      step(true);
      // The permission was for the loss that the operator knew of.
      options.allow_withdrawals = false;
    } catch (const Error& error) {
      if (report_error(error, session.options.json) == static_cast<int>(ErrorKind::bad_input))
        return static_cast<int>(error.kind());
    }
  }
}

}  // namespace

void add_fetching_commands(Command& top, Session& session) {
  auto& syncing = top.keep<SyncArguments>();
  Command sync_command = top.add("sync", "Keep a validated cache of any RPKI hierarchy, and print its payloads");
  sync_command.required_option("--tal", "FILE", syncing.tal, "The trust anchor locator")
      .required_option("--cache", "DIR", syncing.cache, "Gets the validated files as DIR/<host>/<path>")
      .option("--at", "TIME", syncing.at, "Validate as of this time (RFC 3339)")
      .option("--max-chain-length", "N", syncing.chain_length,
              "CA certificates on one path, the anchor's included (default: 32)")
      .flag("--no-rrdp", syncing.no_rrdp, "Use only rsync")
      .flag("--no-rsync", syncing.no_rsync, "Use only HTTPS")
      .examples({"rpki-press sync --tal root.tal --cache cache > vrps.csv"})
      .runs([&] { return sync(session, syncing); });
  syncing.fetch.add_to(sync_command);

  auto& mirroring = top.keep<MirrorArguments>();
  Command mirror_command = top.add("mirror", "Copy an RRDP repository for an rsync and HTTP front end");
  mirror_command.argument("NOTIFICATION_URL", mirroring.url, "The source")
      .argument("DIR", mirroring.directory, "Gets rsync/current and rrdp/")
      .flag("--follow", mirroring.follow, "Keep polling")
      .option("--interval", "DURATION", mirroring.interval, "Between polls (default: 60s)")
      .option("--retention", "DURATION", mirroring.retention, "How long replaced files stay (default: 2h)")
      .flag("--allow-withdrawals", mirroring.allow_withdrawals,
            "Accept, once, the loss of over a quarter of the objects")
      .flag("--with-hosts", mirroring.with_hosts, "Lay files out as <host>/<module>/<path>")
      .examples({"rpki-press mirror https://rpki.example.net/rrdp/notification.xml /srv/rpki --follow"})
      .runs([&] { return mirror(session, mirroring); });
  mirroring.fetch.add_to(mirror_command);
}

}  // namespace press
