#include "engine/change/change_review.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "objects/limits.hpp"
#include "support/text.hpp"

namespace press {
namespace {

constexpr std::int64_t kUnguardedWithdrawals = 10;
/// A max length this far beyond the prefix's authorises over 500 routes.
constexpr unsigned kWideMaxLength = 8;

void advise(const CaChange& change, std::vector<std::string>& notes) {
  std::vector<const RoaPayload*> wide;
  for (const Intent& intent : change.announced) {
    if (const auto* roa = std::get_if<RoaPayload>(&intent)) {
      if (roa->asn != Asn{0} && roa->block.max_length >= roa->block.prefix.length() + kWideMaxLength)
        wide.push_back(roa);
    } else if (const auto* aspa = std::get_if<Aspa>(&intent);
               aspa != nullptr && aspa->providers.size() > limits::kSafeAspaProviders) {
      notes.push_back(fmt::format("the ASPA of {} has over 4,000 providers, which some validators reject",
                                  aspa->customer.to_string()));
    }
  }
  if (wide.empty()) return;
  notes.push_back(
      fmt::format("{} gets {} with a wide max length, such as {}; routes that are authorised but not announced "
                  "are easy to hijack (RFC 9319 section 3)",
                  change.after.name.str(), count_of(wide.size(), "ROA"), wide.front()->to_string()));
}

/// A delegated child that loses its certificate gets another only when it next calls, which may be a day later.
std::size_t certificates_lost_to_shrinkage(const CaChange& change) {
  if (!change.before || change.after.held().contains(change.before->held())) return 0;
  return change.decertified_child_keys;
}

/// A payload that only moves to another CA is not lost.
std::set<Intent> announced_by(const Plan& plan) {
  std::set<Intent> announced;
  for (const auto& [name, change] : plan.changes) announced.insert(change.announced.begin(), change.announced.end());
  return announced;
}

}  // namespace

std::vector<Problem> objections_to(const RoutePreview& preview) {
  std::vector<Problem> objections;
  for (const RouteChange& change : preview.changes) {
    if (change.after != RouteValidity::invalid) continue;
    objections.push_back({ProblemCode{"route_becomes_invalid"},
                          "this makes the announced route " + change.route.to_string() + " invalid (RFC 6811)",
                          "add a ROA for it, or if that is intended, add " + the_option("allow_invalid_routes")});
  }
  return objections;
}

std::vector<Problem> objections_to(const Plan& plan, const ChangeRequest& request) {
  if (!request.guard_withdrawals) return {};
  const std::set<Intent> announced = announced_by(plan);
  std::vector<Problem> objections = request.objections;
  for (const auto& [name, change] : plan.changes) {
    const std::int64_t before = change.before ? change.before->tally.roas : 0;
    const auto lost = std::ranges::count_if(change.withdrawn, [&](const Intent& intent) {
      return std::holds_alternative<RoaPayload>(intent) && !announced.contains(intent);
    });
    if (change.removed) {
      objections.push_back(
          {ProblemCode{"removes_ca"},
           fmt::format("this removes the CA {}, with {}{}", name.str(),
                       count_of(static_cast<std::size_t>(before), "ROA"),
                       change.children.empty() ? "" : " and " + count_of(change.children.size(), "delegated CA")),
           {},
           {name.str()}});
      continue;
    }
    if (lost > kUnguardedWithdrawals && lost * 4 > before)
      objections.push_back({ProblemCode{"withdraws_many"},
                            fmt::format("this withdraws {} of the {} ROAs of {}", lost, before, name.str()),
                            {},
                            {name.str()}});
    if (const std::size_t revoked = certificates_lost_to_shrinkage(change); revoked > 0)
      objections.push_back(
          {ProblemCode{"revokes_children"},
           fmt::format("this revokes {} of the delegated children of {}", count_of(revoked, "certificate"), name.str()),
           {},
           {name.str()}});
  }
  for (Problem& objection : objections)
    objection.remedy = "if that is intended, add " + the_option("allow_withdrawals");
  return objections;
}

void describe(const Plan& plan, ChangeReport& report) {
  const std::set<Intent> announced = announced_by(plan);
  report.changed = !plan.changes.empty();
  for (const auto& [name, change] : plan.changes) {
    report.events.insert(report.events.end(), change.events.begin(), change.events.end());
    for (const Intent& intent : change.withdrawn) {
      if (!announced.contains(intent)) report.withdrawn.emplace_back(name, intent);
    }
    report.objects += change.orders.size();
    report.manifests += change.manifest_updates.size();
    advise(change, report.notes);
  }
}

}  // namespace press
