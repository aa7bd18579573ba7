#include "server/outside_watcher.hpp"

#include <algorithm>

#include "engine/health/outside_audit.hpp"
#include "engine/health/outside_problems.hpp"
#include "engine/state/outside_store.hpp"
#include "server/current_error.hpp"

namespace press {
namespace {

/// A reload, or becoming the leader, is noticed within this time.
constexpr std::chrono::milliseconds kOutsideTick{500};
/// While there are findings, the check is repeated this soon, so that health recovers soon after the server does.
constexpr Seconds kOutsideRecheck = std::chrono::minutes{5};
constexpr Seconds kSecondTryAfter{10};

bool has_unreachable_server(const OutsideReport& report) {
  return std::ranges::any_of(report.findings,
                             [](const auto& entry) { return entry.first.kind == OutsideKind::unreachable; });
}

}  // namespace

OutsideWatcher::OutsideWatcher(DaemonContext& context)
    : context_(context), thread_([this](const std::stop_token& stop) { run(stop); }) {}

void OutsideWatcher::run(const std::stop_token& stop) {
  MonotonicClock& clock = context_.monotonic_clock();
  std::optional<OutsideSettings> in_force;
  Instant due = clock.now();
  while (clock.sleep(stop, kOutsideTick)) {
    const std::optional<OutsideSettings> settings = context_.leads() ? context_.settings()->outside : std::nullopt;
    if (settings != in_force) {
      in_force = settings;
      excerpts_.clear();
      due = clock.now();
    }
    if (!settings || clock.now() < due) continue;
    try {
      was_well_ = check(stop, *settings);
    } catch (const std::exception&) {
      // The result could not be recorded. If that goes on, health says that the last check is old.
      if (!context_.is_stopping()) context_.log().problems("outside", current_error().problems());
      was_well_ = false;
    }
    due = clock.now() + (was_well_ ? settings->interval : std::min(settings->interval, kOutsideRecheck));
  }
}

bool OutsideWatcher::check(const std::stop_token& stop, const OutsideSettings& settings) {
  const auto instance = context_.pooled_connection();
  // A new instance has published nothing yet.
  if (instance->is_blank()) return false;
  const Time began = instance->now();
  std::optional<OutsideReport> report;
  try {
    report = audit_from_outside(*instance, {.settings = settings}, excerpts_);
    // One lost connection is no outage.
    if (was_well_ && has_unreachable_server(*report) &&
        context_.monotonic_clock().sleep(stop, std::min(settings.interval, kSecondTryAfter))) {
      report = audit_from_outside(*instance, {.settings = settings}, excerpts_);
    }
  } catch (const std::exception&) {
    if (context_.is_stopping()) return false;
    record_outside_failure(*instance, began, current_error().problems().front().to_string());
    throw;
  }
  // The transfers were cut short by us.
  if (context_.is_stopping()) return false;
  record_outside_check(*instance, *report);

  constexpr std::size_t kMostLogged = 20;
  const std::vector<Problem> problems = outside_problems(*instance);
  context_.log().problems("outside", std::span{problems}.first(std::min(problems.size(), kMostLogged)));
  context_.log().info("checked-outside", {{"points", std::to_string(report->points)},
                                          {"problems", std::to_string(problems.size())},
                                          {"pending", std::to_string(report->pending.size())}});
  return problems.empty();
}

void expose_outside_check(Instance& instance, Exposition& out) {
  if (!instance.settings().outside) return;
  const auto checked_at = instance.outside().checked_at();
  if (!checked_at) return;
  out.gauge("outside_check_age_seconds", "Since the latest check from outside began.",
            (instance.now() - *checked_at).count());
  const std::vector<StoredFinding> findings = instance.outside().findings();
  out.describe("outside_findings", "gauge", "What the latest check from outside found, once for each CA and kind.");
  for (const std::string_view transport : {"rrdp", "rsync"}) {
    out.sample(fmt::format("{{transport=\"{}\"}}", transport),
               std::ranges::count(findings, transport, &StoredFinding::output));
  }
}

}  // namespace press
