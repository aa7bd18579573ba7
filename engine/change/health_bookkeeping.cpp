#include "engine/change/health_bookkeeping.hpp"

#include <algorithm>

#include "ca/authority.hpp"
#include "engine/state/ceremony_store.hpp"
#include "engine/state/health_store.hpp"
#include "support/text.hpp"

namespace press {
namespace {

/// The operator makes intents dormant by changing a CA's settings, leaving a parent or holding a ceremony. Any other
/// cause is a loss.
bool is_operators_choice(const Plan& plan, const Edits& edits) {
  return std::ranges::any_of(edits,
                             [](const auto& entry) {
                               const auto& news = entry.second.news;
                               return news && (news->is_left || news->parent == offline_parent());
                             }) ||
         std::ranges::any_of(plan.changes, [](const auto& entry) {
           const CaChange& change = entry.second;
           return change.before && change.before->settings != change.after.settings;
         });
}

Loss loss_of_intent(const Intent& intent, Time now) { return {std::string{kind_of(intent)}, key_of(intent), {}, now}; }

void forget_ended_losses(StateWrite& write, const CaChange& change) {
  const CaName& ca = change.after.name;
  const std::vector<Loss> losses = write.health().losses(ca);
  if (losses.empty()) return;
  std::set<std::pair<std::string, std::string>> ended;
  for (const auto* intents : {&change.announced, &change.dropped_intents}) {
    for (const Intent& intent : *intents) ended.emplace(kind_of(intent), key_of(intent));
  }
  const ResourceSet held = change.after.held();
  for (const Loss& loss : losses) {
    bool has_ended = ended.contains({loss.kind, loss.statement});
    if (loss.kind == "child") {
      const auto child = write.cas().delegated_child(ca, CaName::parse(loss.statement));
      has_ended = !child || held.contains(loss.resources & child->entitlement);
    }
    if (has_ended) write.health().forget(ca, loss);
  }
}

void record_lost_intents(StateWrite& write, const CaChange& change, Time now) {
  const std::set<Intent> dropped{change.dropped_intents.begin(), change.dropped_intents.end()};
  for (const Intent& intent : change.withdrawn) {
    if (!dropped.contains(intent)) write.health().save(change.after.name, loss_of_intent(intent, now));
  }
}

/// We cannot see a delegated child's ROAs, so all that it loses is taken to have been in use.
void record_childrens_losses(StateWrite& write, const CaChange& change, const ResourceSet& gone, Time now) {
  if (gone.empty() || change.child_losses.empty()) return;
  const CaName& ca = change.after.name;
  std::map<std::string, ResourceSet> lost;
  for (const Loss& loss : write.health().losses(ca)) {
    if (loss.kind == "child") lost.emplace(loss.statement, loss.resources);
  }
  for (const ChildLoss& loss : change.child_losses) {
    ResourceSet& resources = lost[loss.child.str()];
    resources = resources | (loss.before & gone);
    if (!resources.empty()) write.health().save(ca, {"child", loss.child.str(), resources, now});
  }
}

bool can_be_read(Instance& instance, const std::string& name) {
  try {
    const CaName ca = CaName::parse(name);
    std::ignore = instance.cas().intents(ca);
    std::ignore = instance.cas().products(ca);
    return instance.cas().find(ca).has_value();
  } catch (const Error&) {
    return false;
  }
}

/// Returns the CA's hosted parent, if that holds resources which the CA is entitled to and not certified for.
std::optional<CaName> parent_ahead_of(StateWrite& write, const CaName& name) {
  try {
    const auto ca = write.cas().find(name);
    std::optional<CaName> parent_name = ca ? ca->settings.parent : std::nullopt;
    const auto parent = parent_name ? write.cas().find(*parent_name) : std::nullopt;
    if (!ca || !parent || ca->held().contains(share_under(ca->settings.entitlement, parent->held())))
      return std::nullopt;
    return parent_name;
  } catch (const Error&) {
    return std::nullopt;  // Health reports a damaged CA by itself.
  }
}

}  // namespace

void note_children_left_behind(StateWrite& write, const Plan& plan, std::span<const Problem> failures) {
  if (failures.empty()) return;
  std::set<CaName> gainers;
  for (const auto& [name, change] : plan.changes) {
    if (change.before && !change.before->held().contains(change.after.held())) gainers.insert(name);
  }
  if (gainers.empty()) return;
  for (const Problem& failure : failures) {
    if (failure.about.ca.empty()) continue;
    const auto parent = parent_ahead_of(write, CaName::parse(failure.about.ca));
    if (parent && gainers.contains(*parent))
      write.health().save({Work::signing, failure.about.ca, printable(failure.cause), write.instance().now()});
  }
}

void note_for_health(StateWrite& write, const Plan& plan, const Edits& edits, const Exclusions& exclusions) {
  HealthStore& health = write.health();
  const Time now = write.instance().now();
  const bool is_chosen = is_operators_choice(plan, edits);
  std::set<std::string> failing;
  for (const FailedWork& failure : health.failed_work()) failing.insert(failure.ca);
  for (const auto& [name, change] : plan.changes) {
    if (change.removed) health.forget(name);
    if (change.removed || !change.before) continue;
    // A manifest needs no intents, so it does not show that they are readable again.
    // Nor does a change that only passes through the CA bring it level with its parent.
    if (failing.contains(name.str()) && !exclusions.contains(name) && can_be_read(write.instance(), name.str()) &&
        (edits.contains(name) || !parent_ahead_of(write, name)))
      health.forget(Work::signing, name.str());
    const ResourceSet before = change.before->held();
    const ResourceSet after = change.after.held();
    if (before.empty() && !after.empty()) health.accept_as_uncertified(name, false);
    if (before != after || change.before->tally.dormant > 0 || !change.children.empty())
      forget_ended_losses(write, change);
    if (is_chosen) continue;
    record_lost_intents(write, change, now);
    record_childrens_losses(write, change, before - after, now);
  }
}

void add_signing_retries(Instance& instance, Edits& edits) {
  for (const FailedWork& failure : instance.health().failed_work()) {
    if (failure.work == Work::signing && can_be_read(instance, failure.ca))
      edits[CaName::parse(failure.ca)].reissue_manifest = true;
  }
}

}  // namespace press
