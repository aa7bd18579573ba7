#include "engine/health/failed_work.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "engine/health/status.hpp"
#include "engine/state/health_store.hpp"
#include "engine/state/state_write.hpp"
#include "support/text.hpp"

namespace press {
namespace {

constexpr ProblemCode kRenewalFails{"renewal_fails"};
constexpr ProblemCode kAuditFails{"audit_fails"};

/// Health logs in to each HSM itself, and another try from here could use up a PIN.
bool is_hsm_trouble(const Problem& problem) { return problem.code == ProblemCode{"hsm_unusable"}; }

bool passes_but_for(Instance& instance, ProblemCode code) {
  return std::ranges::all_of(check_status(instance, 0).problems, [&](const Problem& it) { return it.code == code; });
}

void store_outcome(Instance& instance, Work work, const std::optional<std::string>& cause) {
  const std::vector<FailedWork> known = instance.health().failed_work();
  const auto former = std::ranges::find(known, work, &FailedWork::work);
  if (cause == (former == known.end() ? std::nullopt : std::optional{former->cause})) return;
  StateWrite write{instance, OldState::accept};
  if (cause) {
    write.health().save({work, {}, *cause, instance.now()});
  } else {
    write.health().forget(work, {});
  }
  write.commit();
}

void note_failed_signing(Instance& instance, std::map<CaName, std::string> causes) {
  std::set<CaName> names;
  for (const auto& entry : causes) names.insert(entry.first);
  for (const Problem& problem : read_status_of(instance, names).problems) {
    if (!problem.about.ca.empty()) causes.erase(CaName::parse(problem.about.ca));
  }
  if (causes.empty()) return;
  StateWrite write{instance, OldState::accept};
  for (const auto& [ca, cause] : causes) {
    if (write.cas().find(ca)) write.health().save({Work::signing, ca.str(), cause, instance.now()});
  }
  write.commit();
}

}  // namespace

void note_failed_change(Instance& instance, const ChangeReport& report) {
  try {
    std::map<CaName, std::string> causes;
    for (const Problem& problem : report.problems) {
      const ProblemSubject& about = problem.about;
      if (about.peer_kind == "parent") {
        ContactWrite write{instance};
        write.contacts().mark_as_serious({PeerKind::parent, about.ca, about.peer});
        write.commit();
      } else if (!about.ca.empty() && about.peer.empty() && report.problem_kind == ErrorKind::failed &&
                 !is_hsm_trouble(problem) && problem.code != ProblemCode{"depends_on_failed_change"}) {
        causes.emplace(CaName::parse(about.ca), printable(problem.cause));
      }
    }
    if (!causes.empty()) note_failed_signing(instance, std::move(causes));
  } catch (const Error&) {
    return;  // The next renewal meets a state that cannot be written too.
  }
}

bool note_renewal(Instance& instance, const std::vector<Problem>& problems) {
  try {
    const bool is_unseen =
        !problems.empty() && std::ranges::none_of(problems, is_hsm_trouble) && passes_but_for(instance, kRenewalFails);
    store_outcome(instance, Work::renewal, is_unseen ? std::optional{printable(problems.front().cause)} : std::nullopt);
    return true;
  } catch (const Error&) {
    return problems.empty();
  }
}

void note_audit(Instance& instance, const AuditReport& report) {
  // Health judges a lag by itself, and allows for the daemon's batching.
  const auto found = std::ranges::find_if(report.findings, [](const AuditFinding& it) { return it.kind != "lagging"; });
  try {
    if (found == report.findings.end()) {
      store_outcome(instance, Work::audit, std::nullopt);
    } else if (passes_but_for(instance, kAuditFails)) {
      store_outcome(instance, Work::audit, printable(fmt::format("{}: {}", found->file, found->message)));
    }
  } catch (const Error&) {
    return;  // An audit must work on a state that cannot be written.
  }
}

void note_backup(Instance& instance, const std::optional<std::string>& cause) {
  try {
    store_outcome(instance, Work::backup, cause);
  } catch (const Error&) {
    return;  // A backup must work on a state that cannot be written.
  }
}

std::vector<Problem> failed_work_problems(Instance& instance) {
  std::vector<Problem> problems;
  for (const FailedWork& failure : instance.health().failed_work()) {
    const std::string since = format_time(failure.since);
    const Remedy retry = "mend that, and run " + the_operation("renew");
    if (failure.work == Work::renewal) {
      problems.push_back(
          {kRenewalFails, fmt::format("renewals have failed since {}: {}", since, failure.cause), retry});
    } else if (failure.work == Work::audit) {
      problems.push_back({kAuditFails, fmt::format("the audit of {} found damage: {}", since, failure.cause),
                          "run " + the_operation("audit", "--repair")});
    } else if (failure.work == Work::backup) {
      // No payload depends on a backup, so this does not fail the check.
      problems.push_back({.code = ProblemCode{"backup_fails"},
                          .cause = fmt::format("backups have failed since {}: {}", since, failure.cause),
                          .remedy = "mend that, and run " + the_operation("backup"),
                          .severity = Severity::warning});
    } else {
      problems.push_back({ProblemCode{"signing_fails"},
                          fmt::format("a change to {} failed at {}: {}", failure.ca, since, failure.cause),
                          retry,
                          {failure.ca}});
    }
  }
  return problems;
}

}  // namespace press
