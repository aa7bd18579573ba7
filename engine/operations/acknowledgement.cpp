#include "engine/operations/acknowledgement.hpp"

#include <fmt/core.h>

#include "engine/state/health_store.hpp"
#include "engine/state/state_write.hpp"

namespace press {
namespace {

struct Acknowledged {
  std::vector<std::pair<CaName, Loss>> losses;
  std::vector<CaName> uncertified;
};

bool is_at_or_below(Instance& instance, const CaName& ca, const CaName& top) {
  std::set<CaName> seen;
  for (std::optional<CaName> name = ca; name && seen.insert(*name).second;
       name = instance.cas().get(*name).settings.parent) {
    if (*name == top) return true;
  }
  return false;
}

Acknowledged find_unacknowledged(Instance& instance, const std::optional<CaName>& top, const Principal& principal) {
  const HealthStore& health = instance.health();
  Acknowledged found;
  for (const CaName& name : top ? std::vector{*top} : instance.cas().without_parent()) {
    const Ca ca = instance.cas().get(name);
    if (ca.settings.kind == CaKind::remote && ca.held().empty() && !health.is_accepted_as_uncertified(name))
      found.uncertified.push_back(name);
  }
  for (const LossCount& count : health.loss_counts()) {
    const CaName name = CaName::parse(count.ca);
    if (!principal.reaches(name) || (top && !is_at_or_below(instance, name, *top))) continue;
    for (Loss& loss : health.losses(name)) found.losses.emplace_back(name, std::move(loss));
  }
  return found;
}

ChangeReport report_on(const Acknowledged& found, bool is_dry_run) {
  ChangeReport report{.dry_run = is_dry_run};
  for (const CaName& ca : found.uncertified)
    report.events.push_back({ca, Action::changed, "acknowledgement", "of having no certificate"});
  for (const auto& [ca, loss] : found.losses) {
    report.events.push_back({ca, Action::changed, "acknowledgement",
                             loss.kind == "child"
                                 ? fmt::format("of child {} losing {}", loss.statement, loss.resources.summary())
                                 : fmt::format("of dormant {} {}", loss.kind, loss.statement)});
  }
  report.changed = !report.events.empty();
  return report;
}

}  // namespace

ChangeReport acknowledge(Instance& instance, const std::optional<CaName>& top, const Principal& principal,
                         const Actor& actor, bool is_dry_run) {
  if (is_dry_run) {
    const Snapshot snapshot{instance};
    return report_on(find_unacknowledged(instance, top, principal), true);
  }
  StateWrite write{instance};
  const Acknowledged found = find_unacknowledged(instance, top, principal);
  for (const CaName& ca : found.uncertified) write.health().accept_as_uncertified(ca, true);
  for (const auto& [ca, loss] : found.losses) write.health().forget(ca, loss);
  ChangeReport report = report_on(found, false);
  for (const Event& event : report.events) write.record(event, actor);
  write.commit();
  return report;
}

}  // namespace press
