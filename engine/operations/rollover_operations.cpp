#include <fmt/core.h>

#include <algorithm>

#include "engine/change/publication_lag.hpp"
#include "engine/operations/key_replacement.hpp"
#include "engine/operations/operations.hpp"
#include "engine/operations/rollover_obstacles.hpp"
#include "engine/state/ceremony_store.hpp"
#include "engine/state/link_store.hpp"

namespace press {
namespace {

/// When rollover_every is first set, every old key is due at once. They start this many at a time, oldest first.
constexpr std::size_t kMostStartsInOneRun = 200;

/// Returns nothing if the CA is missing or its rows are damaged. For damage, an empty edit has the planner report it.
std::optional<Ca> find_or_flag(Instance& instance, const CaName& name, Edits& edits) {
  try {
    return instance.cas().find(name);
  } catch (const Error&) {
    edits.try_emplace(name);
    return std::nullopt;
  }
}

/// Returns whether an offline anchor has a new key that has never left its machine.
bool has_unannounced_key(Instance& instance, const Ca& ca) {
  return instance.settings().offline && phase_of(ca) == "staging" &&
         instance.ceremonies().last_ceremony() < ca.keys().back()->created_at;
}

bool admit_step(Instance& instance, const Ca& ca, RolloverStep step, Time now) {
  if (step == RolloverStep::abort && has_unannounced_key(instance, ca)) return true;
  if (step == RolloverStep::abort && can_abort_activation(instance, ca)) return true;
  if (!admit_step(ca, step, now)) return false;
  if (step == RolloverStep::activate && has_unannounced_key(instance, ca)) {
    throw Error{ErrorKind::not_due,
                Problem{ProblemCode{"not_public_yet"},
                        fmt::format("no ceremony has published the new key of {} yet", ca.name.str()),
                        "hold one",
                        {ca.name.str()}}};
  }
  if (const auto base = repository_in_the_way(instance, ca, step)) {
    throw Error{ErrorKind::not_due,
                Problem{ProblemCode{"not_public_yet"},
                        fmt::format("what the new key of {} needs is not all public at {}, as far as is known",
                                    ca.name.str(), base->str()),
                        the_operation("renew") + " asks that repository, and sends what it lacks",
                        {ca.name.str()}}};
  }
  return true;
}

void advise_on_step(Instance& instance, const Ca& ca, RolloverStep step, std::vector<std::string>& notes) {
  const std::string& name = ca.name.str();
  if (instance.settings().offline || instance.links().parent(ca.name, offline_parent())) {
    if (instance.settings().offline || (step != RolloverStep::activate && step != RolloverStep::activate_now))
      notes.emplace_back("the next ceremony carries this out");
  }
  for (const auto& [class_name, resource_class] : ca.classes) {
    const auto* staging = std::get_if<Staging>(&resource_class.keys);
    if (step == RolloverStep::activate_now && staging != nullptr && !staging->next.certificate)
      notes.push_back(fmt::format("{} keeps its old key in the class {}, whose parent has not certified the new one",
                                  name, class_name));
  }
  if (step == RolloverStep::abort && can_abort_activation(instance, ca)) {
    notes.push_back(
        fmt::format("{} goes back to its old key; once that is public, {} or the daemon revokes the new one", name,
                    the_operation("renew").to_string()));
  }
  if (step == RolloverStep::activate || step == RolloverStep::activate_now) {
    for (const CaName& child : children_yet_to_follow(instance, ca)) {
      notes.push_back(
          fmt::format("the child {} runs Krill, and has not called since the move began; FORT drops its "
                      "payloads until it does, or its operator runs `krillc bulk refresh`",
                      child.str()));
    }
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
  if (instance.ceremonies().anchor(name))
    reject_input(name.str() + " is an offline anchor", "take this step on its machine, and then hold a ceremony");
  const Ca ca = instance.cas().get(name);
  const auto next = next_step(ca, instance.settings().timing);
  const bool waits = !step && next && next->at <= now && waits_for_children(instance, ca, *next, now);
  if (waits) request.notes.push_back(name.str() + " waits for children that run Krill to follow its move");
  if (!step && next && next->at <= now && !waits && !repository_in_the_way(instance, ca, next->step)) step = next->step;
  if (step == RolloverStep::abort && is_going_back(ca)) step = RolloverStep::finish;
  if (step && admit_step(instance, ca, *step, now)) {
    advise_on_step(instance, ca, *step, request.notes);
    request.edits[name].step = step;
    return;
  }
  // The parent or repository may not have heard of the step yet.
  if (step) request.edits.try_emplace(name);
  const std::string outlook = next ? fmt::format("; {} is due at {}", name_of(next->step), format_time(next->at)) : "";
  request.notes.push_back(fmt::format("{} is {}{}", name.str(), phase_of(ca), outlook));
  for (const auto& [class_name, kept] : ca.suspended) {
    if (std::holds_alternative<Active>(kept.keys)) continue;
    request.notes.push_back(
        fmt::format("the class {} is suspended, and its rollover goes on when it returns", class_name));
  }
  if (step == RolloverStep::activate_now) {
    request.notes.push_back(fmt::format("the key in use stays; if it has leaked, run {}",
                                        the_operation("rollover compromised", name.str()).to_string()));
  }
}

/// Takes the step in every CA that can take it. Being early or out of order is an error only if no CA can.
void step_all(Instance& instance, RolloverStep step, Time now, ChangeRequest& request) {
  std::optional<Error> obstacle;
  bool any = false;
  for (const CaName& name : instance.cas().names()) {
    const auto ca = find_or_flag(instance, name, request.edits);
    if (!ca || ca->settings.kind == CaKind::trust_anchor) continue;
    if (ca->held().empty() && step != RolloverStep::abort) continue;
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
    if (!ca) continue;
    const bool is_unattended = ca->rollover_every(timing) > Seconds{0} || is_moving(*ca) || is_going_back(*ca) ||
                               is_out_of_place(instance, *ca);
    if (only_unattended && !is_unattended) continue;
    if (ca->settings.kind == CaKind::trust_anchor) continue;
    const auto next = next_step(*ca, timing);
    if (!next || next->at > now || (next->step == RolloverStep::start && ++starts > kMostStartsInOneRun)) continue;
    if (!repository_in_the_way(instance, *ca, next->step) && !waits_for_children(instance, *ca, *next, now))
      edits[name].step = next->step;
  }
  add_replacement_steps(instance, now, edits);
}

ChangeBuilder roll_keys(std::optional<CaName> ca, std::optional<RolloverStep> step) {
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
