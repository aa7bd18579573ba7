#include <fmt/core.h>

#include <algorithm>

#include "engine/ceremony/ceremony_store.hpp"
#include "engine/operations/operations.hpp"
#include "engine/publication_lag.hpp"

namespace press {
namespace {

/// When rollover_every is first set, every old key is due at once. They start this many at a time, oldest first.
constexpr std::size_t kMostStartsInOneRun = 200;

/// Nothing also if its rows are damaged: an empty edit then has the planner report that.
std::optional<Ca> find_or_flag(Instance& instance, const CaName& name, Edits& edits) {
  try {
    return instance.cas().find(name);
  } catch (const Error&) {
    edits.try_emplace(name);
    return std::nullopt;
  }
}

/// The remote repository that has to catch up before the step is safe, if one has.
std::optional<RsyncUri> repository_in_the_way(Instance& instance, const Ca& ca, RolloverStep step) {
  // Within one repository the steps become public in order, which is all that an emergency needs.
  const bool activates = step == RolloverStep::activate || (step == RolloverStep::activate_now && is_moving(ca));
  if (!activates && step != RolloverStep::finish) return std::nullopt;
  for (const auto& [name, resource_class] : ca.classes) {
    const auto keys = keys_of(resource_class.keys);
    const RsyncUri& directory = (activates ? keys.back() : keys.front())->point.directory;
    if (auto base = instance.links().base_of(directory); base && unpublished_since(instance, directory)) return base;
  }
  return std::nullopt;
}

bool admit_step(Instance& instance, const Ca& ca, RolloverStep step, Time now) {
  if (!admit_step(ca, step, now)) return false;
  if (instance.settings().offline && step == RolloverStep::activate &&
      CeremonyStore{instance.database()}.last_ceremony() < ca.keys().back()->created_at) {
    throw Error{ErrorKind::not_due, fmt::format("no ceremony has published the new key of {} yet", ca.name.str()),
                "hold one"};
  }
  if (const auto base = repository_in_the_way(instance, ca, step)) {
    throw Error{
        ErrorKind::not_due,
        fmt::format("what the new key of {} has signed is not all public at {} yet", ca.name.str(), base->str()),
        "`rpki-press renew` sends it"};
  }
  return true;
}

void advise_on_step(Instance& instance, const Ca& ca, RolloverStep step, std::vector<std::string>& notes) {
  const std::string& name = ca.name.str();
  if (instance.settings().offline || instance.links().parent(ca.name, offline_parent())) {
    if (instance.settings().offline || (step != RolloverStep::activate && step != RolloverStep::activate_now))
      notes.emplace_back("the next ceremony carries this out");
  }
  if (ca.settings.kind != CaKind::trust_anchor) return;
  if (step == RolloverStep::start) notes.push_back(fmt::format("`rpki-press tal {} --new` gives the new TAL", name));
  if (step == RolloverStep::activate || step == RolloverStep::activate_now) {
    notes.push_back(fmt::format(
        "release `rpki-press tal {0}`; validators with the old TAL lose everything at `rollover finish {0}`", name));
  }
}

void step_one(Instance& instance, const CaName& name, std::optional<RolloverStep> step, Time now,
              ChangeRequest& request) {
  if (CeremonyStore{instance.database()}.anchor(name))
    reject_input(name.str() + " is an offline anchor", "take this step on its machine, and then hold a ceremony");
  const Ca ca = instance.cas().get(name);
  const auto next = next_step(ca, instance.settings().timing);
  if (!step && next && next->at <= now && !repository_in_the_way(instance, ca, next->step)) step = next->step;
  if (step && admit_step(instance, ca, *step, now)) {
    advise_on_step(instance, ca, *step, request.notes);
    request.edits[name].step = step;
    return;
  }
  // The parent or repository may not have heard of the step yet.
  if (step) request.edits.try_emplace(name);
  const std::string outlook = next ? fmt::format("; {} is due at {}", name_of(next->step), format_time(next->at)) : "";
  request.notes.push_back(fmt::format("{} is {}{}", name.str(), phase_of(ca), outlook));
}

/// Takes the step wherever it can be taken. Only if that is nowhere is being early or out of order an error.
void step_all(Instance& instance, RolloverStep step, Time now, ChangeRequest& request) {
  std::optional<Error> obstacle;
  bool any = false;
  for (const CaName& name : instance.cas().names()) {
    const auto ca = find_or_flag(instance, name, request.edits);
    if (!ca || ca->settings.kind == CaKind::trust_anchor || ca->held().empty()) continue;
    try {
      if (!admit_step(instance, *ca, step, now)) continue;
      request.edits[name].step = step;
      any = true;
    } catch (const Error& error) {
      if (!obstacle) obstacle = error;
      request.notes.push_back(error.problems().front().cause);
    }
  }
  if (obstacle && !any) throw Error{obstacle->kind(), obstacle->problems()};
}

}  // namespace

void add_due_steps(Instance& instance, Time now, bool only_unattended, Edits& edits) {
  const Timing& timing = instance.settings().timing;
  std::size_t starts = 0;
  for (const CaName& name : instance.cas().rollover_candidates(timing.rollover_every, now)) {
    const auto ca = find_or_flag(instance, name, edits);
    if (!ca || (only_unattended && ca->rollover_every(timing) == Seconds{0} && !is_moving(*ca))) continue;
    if (ca->settings.kind == CaKind::trust_anchor) continue;
    const auto next = next_step(*ca, timing);
    if (!next || next->at > now || (next->step == RolloverStep::start && ++starts > kMostStartsInOneRun)) continue;
    if (!repository_in_the_way(instance, *ca, next->step)) edits[name].step = next->step;
  }
}

Operation roll_keys(std::optional<CaName> ca, std::optional<RolloverStep> step) {
  return [ca = std::move(ca), step](Instance& instance, Time now) {
    ChangeRequest request;
    if (ca) {
      step_one(instance, *ca, step, now, request);
    } else if (step) {
      step_all(instance, *step, now, request);
    } else {
      add_due_steps(instance, now, false, request.edits);
    }
    return request;
  };
}

}  // namespace press
