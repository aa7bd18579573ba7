#include "server/scheduler.hpp"

#include <algorithm>

#include "engine/change/patrol.hpp"
#include "engine/health/failed_work.hpp"
#include "engine/health/hsm_inventory.hpp"
#include "engine/operations/renewal.hpp"
#include "server/current_error.hpp"

namespace press {
namespace {

void note_for_monitoring(DaemonContext& context, const ChangeReport& report) {
  if (context.is_stopping()) return;
  try {
    const auto instance = context.pooled_connection();
    note_failed_change(*instance, report);
    const bool is_recorded = note_renewal(*instance, report.problems);
    context.commit_watch().note_unrecorded_failure(is_recorded ? std::vector<Problem>{} : report.problems);
  } catch (const std::exception&) {
    return;  // Health cannot open the state either, and says so.
  }
}

}  // namespace

Scheduler::Scheduler(DaemonContext& context, ChangeQueue& changes)
    : context_(context), changes_(changes), thread_([this](const std::stop_token& stop) { run(stop); }) {}

void Scheduler::run(const std::stop_token& stop) {
  MonotonicClock& clock = context_.monotonic_clock();
  RenewalPace pace;
  do {
    // A database that has stopped answering holds up the reads of a round as it does its commit.
    const CommitWatch::Scope watched{context_.commit_watch()};
    if (!context_.clock_hold()) patrol_if_due();
    if (context_.leads() && !context_.clock_hold()) {
      const Instant start = clock.now();
      const RenewalOutcome outcome = renew(stop);
      pace.record(outcome, clock.now() - start);
      if (pace.fails_repeatedly()) step_down_if_an_hsm_fails();
    } else {
      context_.commit_watch().note_unrecorded_failure({});
      pace.record_following();
    }
  } while (clock.sleep(stop, pace.pause()));
}

RenewalOutcome Scheduler::renew(const std::stop_token& stop) {
  const ChangeOptions options{.actor = {"scheduler", "serve"}};
  commit_slices(options, stop);
  try {
    const ChangeReport report = changes_.commit(renew_due(), options);
    note_for_monitoring(context_, report);
    if (!report.problems.empty()) return RenewalOutcome::failed;
    return report.changed ? RenewalOutcome::renewed : RenewalOutcome::nothing_due;
  } catch (const std::exception&) {
    note_for_monitoring(context_, {.problems = current_error().problems()});
    // The queue has logged a failure, but not a refusal.
    if (const Error error = current_error(); error.kind() != ErrorKind::failed)
      context_.log().problems("renewal", error.problems());
    return RenewalOutcome::failed;
  }
}

/// Patrols take about a hundredth of the time, and are at most a minute apart.
void Scheduler::patrol_if_due() {
  constexpr Seconds kShortestInterval{5};
  MonotonicClock& clock = context_.monotonic_clock();
  const Instant start = clock.now();
  if (start < next_patrol_) return;
  try {
    const Commit commit = [&](const ChangeBuilder& build) {
      return changes_.commit(build, {.actor = {"scheduler", "serve"}});
    };
    const ChangeReport report = patrol(*context_.pooled_connection(), commit, {.leads = context_.leads()});
    context_.log().problems("damage", report.warnings);
  } catch (const std::exception&) {
    context_.log().problems("damage", current_error().problems());
  }
  const auto pause = std::chrono::ceil<Seconds>(100 * (clock.now() - start));
  next_patrol_ = clock.now() + std::clamp<Seconds>(pause, kShortestInterval, std::chrono::minutes{1});
}

void Scheduler::commit_slices(const ChangeOptions& options, const std::stop_token& stop) {
  try {
    const std::vector<ChangeBuilder> slices = renewal_slices(*context_.pooled_connection());
    for (const ChangeBuilder& slice : slices) {
      if (!stop.stop_requested()) changes_.commit(slice, options);
    }
  } catch (const std::exception&) {
    return;  // The renewal that follows fails in the same way, and reports it.
  }
}

/// Another node may be able to reach the HSM. In case none can, a node steps down for this only once in ten minutes.
void Scheduler::step_down_if_an_hsm_fails() {
  const Instant now = context_.monotonic_clock().now();
  if (context_.node() == nullptr || now < keeps_leadership_until_) return;
  try {
    const auto hsms = take_hsm_inventory(*context_.pooled_connection());
    if (std::ranges::none_of(hsms, [](const HsmInventory& hsm) { return hsm.trouble || !hsm.missing.empty(); })) return;
  } catch (const std::exception&) {
    return;  // The renewal has logged the failure.
  }
  if (context_.step_down_if_not_alone()) keeps_leadership_until_ = now + std::chrono::minutes{10};
}

}  // namespace press
