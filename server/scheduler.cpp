#include "server/scheduler.hpp"

#include <algorithm>

#include "engine/health/hsm_inventory.hpp"
#include "engine/operations/renewal.hpp"

namespace press {
namespace {

/// Looking costs a few indexed queries.
constexpr Seconds kRenewalTick{1};
constexpr Seconds kLongestPause{60};

}  // namespace

Scheduler::Scheduler(DaemonContext& context, ChangeQueue& changes)
    : context_(context),
      changes_(changes),
      renewals_([this](const std::stop_token& stop) { renew(stop); }),
      downloads_([this](const std::stop_token& stop) { refresh_routes(stop); }) {}

void Scheduler::finish() {
  downloads_ = {};
  renewals_ = {};
}

void Scheduler::commit_slices(const ChangeOptions& options, const std::stop_token& stop) {
  try {
    const std::vector<ChangeBuilder> slices = renewal_slices(*context_.borrow());
    for (const ChangeBuilder& slice : slices) {
      if (!stop.stop_requested()) changes_.commit(slice, options);
    }
  } catch (const std::exception&) {
    return;  // The renewal that follows meets the same trouble, and reports it.
  }
}

/// Another node may reach it. In case none does, the lead does not go round and round.
void Scheduler::make_way_if_an_hsm_fails() {
  const auto now = std::chrono::steady_clock::now();
  if (context_.node() == nullptr || now < keeps_lead_until_) return;
  try {
    const auto hsms = take_hsm_inventory(*context_.borrow());
    if (std::ranges::none_of(hsms, [](const HsmInventory& hsm) { return hsm.trouble || !hsm.missing.empty(); })) return;
  } catch (const std::exception&) {
    return;  // The renewal has logged it.
  }
  if (context_.make_way()) keeps_lead_until_ = now + std::chrono::minutes{10};
}

void Scheduler::renew(const std::stop_token& stop) {
  Seconds pause = kRenewalTick;
  bool has_failed = false;
  do {
    if (!context_.leads()) {
      pause = kRenewalTick;
      continue;
    }
    const auto start = std::chrono::steady_clock::now();
    const ChangeOptions options{.actor = {"scheduler", "serve"}};
    commit_slices(options, stop);
    std::optional<ChangeReport> report;
    try {
      report = changes_.commit(renew_due(), options);
    } catch (const std::exception&) {
      // The queue has logged a failure, but not a refusal.
      if (const Error error = current_error(); error.kind() != ErrorKind::failed)
        context_.log().problems("renewal", error.problems());
    }
    // Where looking is slow, as with thousands of rollovers under way, it is done less often.
    const auto cost = std::chrono::floor<Seconds>(20 * (std::chrono::steady_clock::now() - start));
    if (!report || !report->problems.empty()) {
      if (has_failed) make_way_if_an_hsm_fails();
      has_failed = true;
      pause = std::min(2 * pause, kLongestPause);
    } else {
      has_failed = false;
      pause = report->changed ? kRenewalTick : std::clamp(cost, kRenewalTick, kLongestPause);
    }
  } while (rest(stop, pause));
}

void Scheduler::refresh_routes(const std::stop_token& stop) {
  for (Seconds pause{0}; rest(stop, pause);) {
    pause = kLongestPause;
    try {
      const auto routes = context_.routes();
      routes->refresh(stop);
      std::ignore = routes->table();
    } catch (const std::exception&) {
      if (!stop.stop_requested()) context_.log().problems("routes", current_error().problems());
      pause = 10 * kLongestPause;
    }
  }
}

}  // namespace press
