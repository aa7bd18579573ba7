#include "engine/catalog/catalog.hpp"
#include "engine/configuration/values.hpp"
#include "engine/health/failed_work.hpp"
#include "engine/health/outside_problems.hpp"
#include "engine/input/json_input.hpp"
#include "engine/recovery/repair.hpp"
#include "engine/recovery/state_repair.hpp"

namespace press {
namespace {

/// The command line names files, and other callers give their text.
std::vector<Tal> read_given_tals(const Given& given) {
  std::vector<Tal> tals;
  for (const Json& entry : given.value.is_array() ? given.value : Json::array({given.value})) {
    const std::string text = scalar_text(entry, given.name);
    const Bytes content = given.is_from_command_line() ? given.read_file(text, kLargestTal) : to_bytes(as_bytes(text));
    tals.push_back(in_file(given.is_from_command_line() ? text : given.name, [&] { return Tal::parse(content); }));
  }
  return tals;
}

template <Seconds (*Parse)(std::string_view)>
Seconds read_given_duration(const Given& given) {
  return Parse(scalar_text(given.value, given.name));
}

constexpr ValueType<std::vector<Tal>> kGivenTals{read_given_tals, R"({"type": "array", "items": {"type": "string"}})",
                                                 Shape::list};
constexpr ValueType<Seconds> kGivenDelay{read_given_duration<parse_duration>, R"({"type": "string"})"};
constexpr ValueType<Seconds> kGivenTimeout{read_given_duration<parse_interval>, R"({"type": "string"})"};

/// These are the arguments that only the audit from outside takes.
struct OutsideArguments {
  std::optional<CaName> ca;
  std::vector<Tal> tals;
  std::optional<Seconds> delay;
  std::optional<Seconds> timeout;
  std::optional<std::uint64_t> max_size;
  bool no_rrdp = false;
  bool no_rsync = false;
  std::string ca_file;
  std::string connect_to;

  bool operator==(const OutsideArguments&) const = default;
};

AuditOutcome audit_repository(Call& call, std::optional<Time> at, bool repairs) {
  Instance& instance = call.instance();
  std::vector<std::string> notes = repairs ? repair_state(instance, call.options()) : std::vector<std::string>{};
  AuditReport report = audit(instance, at.value_or(instance.now()));
  if (!repairs) std::ranges::move(audit_state(instance), std::back_inserter(report.findings));
  if (!repairs || !report.finds_damage()) return {std::move(report), std::nullopt, std::move(notes)};
  if (const ChangeReport repaired = repair(instance, call.actor()); !repaired.problems.empty())
    throw Error{repaired.problem_kind, repaired.problems};
  return {audit(instance, at.value_or(instance.now())), report.findings.size(), std::move(notes)};
}

OutsideReport audit_outside(Instance& instance, const OutsideArguments& given) {
  OutsideSettings settings = instance.settings().outside.value_or(OutsideSettings{});
  if (given.delay) settings.delay = given.delay;
  settings.timeout = given.timeout.value_or(settings.timeout);
  settings.max_size = given.max_size.value_or(settings.max_size);
  settings.rrdp = settings.rrdp && !given.no_rrdp;
  settings.rsync = settings.rsync && !given.no_rsync;
  if (!given.ca_file.empty()) settings.ca_file = given.ca_file;
  if (!given.connect_to.empty()) settings.connect_to = given.connect_to;
  RrdpExcerpts excerpts;
  OutsideReport report = audit_from_outside(instance, {std::move(settings), given.tals, given.ca}, excerpts);
  // Only the very check that the settings describe may stand in for the daemon's.
  if (instance.settings().outside && given == OutsideArguments{}) record_outside_check(instance, report);
  return report;
}

Result audit_either_side(Call& call, std::optional<Time> at, bool repairs, bool is_outside,
                         const std::optional<CaName>& ca, const std::vector<Tal>& tals, std::optional<Seconds> delay,
                         std::optional<Seconds> timeout, std::optional<std::uint64_t> max_size, bool no_rrdp,
                         bool no_rsync, const std::string& ca_file, const std::string& connect_to) {
  const OutsideArguments given{ca, tals, delay, timeout, max_size, no_rrdp, no_rsync, ca_file, connect_to};
  if (!is_outside) {
    if (given != OutsideArguments{})
      reject_input("a CA, a TAL and the options for fetching apply only from outside", "add " + the_option("outside"));
    AuditOutcome outcome = audit_repository(call, at, repairs);
    if (!at) note_audit(call.instance(), outcome.report);
    return outcome;
  }
  if (at || repairs) {
    reject_input("the audit from outside looks at the present, and repairs nothing",
                 "leave out " + the_option(repairs ? "repair" : "at"));
  }
  return audit_outside(call.instance(), given);
}

}  // namespace

void define_audit_operations(Catalog& catalog) {
  catalog.add(define(
      {.name = "audit",
       .summary = "Validate what is on disk, or what the world is served, and compare it with the database",
       .role = Role::admin,
       .scope = Scope::instance,
       .effect = Effect::steps,
       .examples = {"rpki-press audit", "rpki-press audit --at \"$(date -Iseconds -d tomorrow)\"",
                    "rpki-press audit --outside --tal ripe.tal", "rpki-press audit --outside --delay 0s acme"},
       .flags = {.allow_withdrawals = "With --repair, give a CA whose private key is lost a new one"}},
      audit_either_side,
      optional(kTime, "at", "--at TIME", "Show what breaks if nothing runs until this time (RFC 3339)"),
      flag("repair", "--repair", "Put back lost rows, and write the outputs afresh if they differ"),
      flag("outside", "--outside", "Fetch over RRDP and rsync by the URIs in our certificates, as a validator would"),
      optional(kName, "ca", "CA", "With --outside: only this CA, and those above it"),
      defaulted(kGivenTals, "tal", "--tal FILE", "Follow the chain from this trust anchor down to us; may be repeated"),
      optional(kGivenDelay, "delay", "--delay DURATION", "How long a change may take to be served (default: 15m)"),
      optional(kGivenTimeout, "timeout", "--timeout DURATION", "The limit for one transfer (default: 10m)"),
      optional(kSize, "max_size", "--max-size SIZE", "The limit for one transfer (default: 4GB)"),
      flag("no_rrdp", "--no-rrdp", "Use only rsync"), flag("no_rsync", "--no-rsync", "Use only HTTPS"),
      defaulted(kText, "ca_file", "--ca-file FILE", "Also trust the TLS roots in this PEM file").not_in_api(),
      defaulted(kText, "connect_to", "--connect-to HOST:PORT", "Make every HTTPS connection to this address")
          .not_in_api()));
}

}  // namespace press
