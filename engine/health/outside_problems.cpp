#include "engine/health/outside_problems.hpp"

#include <fmt/core.h>

#include <tuple>

#include "engine/health/outside_audit.hpp"
#include "engine/state/outside_store.hpp"
#include "engine/state/state_write.hpp"

namespace press {
namespace {

constexpr std::string_view kFailedCheck = "failed";
constexpr ProblemCode kOutsideUnchecked{"outside_unchecked"};

void store_outside_check(Instance& instance, Time at, const std::vector<StoredFinding>& findings) {
  StateWrite write{instance, OldState::accept};
  // A check that began later may have ended sooner.
  if (const auto latest = instance.outside().checked_at(); latest && *latest > at && *latest <= instance.now()) return;
  write.outside().replace(at, findings);
  write.commit();
}

/// A problem of a CA reaches all below it, so one lost server makes one problem, and not one for each of 25,000 CAs.
void drop_those_implied_from_above(Instance& instance, std::vector<StoredFinding>& findings) {
  std::set<std::tuple<std::string, std::string, std::string>> all;
  for (const StoredFinding& it : findings) all.emplace(it.ca, it.output, it.kind);
  std::map<std::string, std::string> parents;
  const auto parent_of = [&](const std::string& name) {
    const auto [known, is_new] = parents.try_emplace(name);
    try {
      const auto ca = is_new ? instance.cas().find(CaName::parse(name)) : std::nullopt;
      if (ca && ca->settings.parent) known->second = ca->settings.parent->str();
    } catch (const Error&) {
      return std::string{};  // A damaged CA keeps its own problem.
    }
    return known->second;
  };
  std::erase_if(findings, [&](const StoredFinding& it) {
    std::set<std::string> seen{it.ca};
    for (std::string above = it.ca.empty() ? "" : parent_of(it.ca); !above.empty() && seen.insert(above).second;
         above = parent_of(above)) {
      if (all.contains({above, it.output, it.kind})) return true;
    }
    return false;
  });
}

std::pair<ProblemCode, Remedy> meaning_of(std::string_view kind) {
  const auto is = [&](OutsideKind other) { return kind == name_of(other); };
  if (is(OutsideKind::revoked))
    return {ProblemCode{"outside_revoked"}, "run " + the_operation("renew") + ", and ask the parent's operator"};
  if (is(OutsideKind::old))
    return {ProblemCode{"outside_old"}, "run " + the_operation("renew") + ", and check the server and its caches"};
  if (is(OutsideKind::missing) || is(OutsideKind::altered))
    return {ProblemCode{"outside_partial"}, "check the server, or tell its operator"};
  if (is(OutsideKind::unreachable))
    return {ProblemCode{"outside_unreachable"}, "check the server, and the way to it from here"};
  if (is(OutsideKind::foreign))
    return {ProblemCode{"outside_foreign"},
            "find out which other instance publishes there, or whether this state is old"};
  return {ProblemCode{"outside_invalid"}, "run " + the_operation("renew") + ", or tell the operator of that CA"};
}

Problem problem_for(const StoredFinding& finding) {
  const Remedy check = the_operation("audit", "--outside");
  if (finding.kind == kFailedCheck)
    return {kOutsideUnchecked, "the check from outside failed: " + finding.text, "mend that, and run " + check};
  const auto [code, remedy] = meaning_of(finding.kind);
  return {code,
          fmt::format("{} as seen from outside over {}: {}", finding.ca.empty() ? "the repository" : finding.ca,
                      finding.output == "rrdp" ? "RRDP" : "rsync", finding.text),
          remedy + "; " + check + " looks again",
          {finding.ca}};
}

}  // namespace

void record_outside_check(Instance& instance, const OutsideReport& report) {
  std::vector<StoredFinding> stored;
  for (const auto& [finding, cas] : report.findings) {
    // Health reads the state for itself.
    if (!finding.transport) continue;
    StoredFinding row{
        {}, std::string{finding.output()}, std::string{name_of(finding.kind)}, finding.file + ": " + finding.message};
    if (cas.empty()) stored.push_back(row);
    for (const CaName& ca : cas) {
      row.ca = ca.str();
      stored.push_back(row);
    }
  }
  drop_those_implied_from_above(instance, stored);
  store_outside_check(instance, report.at, stored);
}

void record_outside_failure(Instance& instance, Time at, const std::string& cause) {
  store_outside_check(instance, at, {{{}, {}, std::string{kFailedCheck}, cause}});
}

std::vector<Problem> outside_problems(Instance& instance) {
  const auto& settings = instance.settings().outside;
  if (!settings) return {};
  std::vector<Problem> problems;
  for (const StoredFinding& finding : instance.outside().findings()) problems.push_back(problem_for(finding));

  const Remedy remedy = "check that the daemon runs, or run " + the_operation("audit", "--outside");
  const auto checked_at = instance.outside().checked_at();
  // One check may be missed, and the next may take as long as it is allowed to.
  const Seconds longest_gap = (2 * settings->interval) + (8 * settings->timeout);
  if (!checked_at) {
    problems.push_back({.code = kOutsideUnchecked,
                        .cause = "there has been no check from outside yet",
                        .remedy = remedy,
                        .severity = Severity::warning});
  } else if (std::chrono::abs(instance.now() - *checked_at) > longest_gap) {
    problems.push_back({kOutsideUnchecked, "the last check from outside was at " + format_time(*checked_at), remedy});
  }
  return problems;
}

}  // namespace press
