#include "ca/rollover.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace press {
namespace {

template <class Phase>
bool any_class_is(const Ca& ca) {
  return std::ranges::any_of(ca.classes,
                             [](const auto& entry) { return std::holds_alternative<Phase>(entry.second.keys); });
}

bool has_suspended_rollover(const Ca& ca) {
  return std::ranges::any_of(ca.suspended,
                             [](const auto& entry) { return std::holds_alternative<Staging>(entry.second.keys); });
}

bool has_key_to_retire(const Ca& ca) {
  return std::ranges::any_of(ca.classes, [](const auto& entry) {
    const auto* retiring = std::get_if<Retiring>(&entry.second.keys);
    return retiring != nullptr && !retiring->awaits_revocation;
  });
}

/// Returns when all new keys will have staged, or nothing while one waits for its certificate.
std::optional<Time> staged_at(const Ca& ca) {
  Time latest{};
  for (const auto& [name, resource_class] : ca.classes) {
    const auto* staging = std::get_if<Staging>(&resource_class.keys);
    if (staging == nullptr) continue;
    if (!staging->until) return std::nullopt;
    latest = std::max(latest, *staging->until);
  }
  return latest;
}

template <class Phase>
bool has_certified_newest_key(const Ca& ca) {
  return std::ranges::any_of(ca.classes, [](const auto& entry) {
    return std::holds_alternative<Phase>(entry.second.keys) && keys_of(entry.second.keys).back()->certificate;
  });
}

void require_staged(const Ca& ca, RolloverStep step, Time now) {
  // One parent that is down must not keep a compromised key in use under the others.
  if (step == RolloverStep::activate_now && has_certified_newest_key<Staging>(ca)) return;
  const auto due = staged_at(ca);
  if (!due) {
    throw Error{ErrorKind::not_due,
                Problem{ProblemCode{"key_not_certified"},
                        fmt::format("the new key of {} has no certificate from its parent yet", ca.name.str()),
                        the_operation("renew") + " asks again; under an offline anchor, hold a ceremony",
                        {ca.name.str()}}};
  }
  if (step == RolloverStep::activate && now < *due) {
    throw Error{
        ErrorKind::not_due,
        Problem{ProblemCode{"still_staging"},
                fmt::format("the new key of {} is staging until {}, {} from now ({})", ca.name.str(), format_time(*due),
                            format_duration(*due - now),
                            ca.settings.kind == CaKind::trust_anchor ? "RFC 9691 section 4" : "RFC 6489 section 2"),
                "wait, or use " + the_option("emergency") + " if the current key is compromised",
                {ca.name.str()}}};
  }
}

}  // namespace

std::optional<DueStep> next_step(const Ca& ca, const Timing& timing) {
  if (any_class_is<Staging>(ca) && !has_key_to_retire(ca)) {
    const auto due = staged_at(ca);
    return due ? std::optional{DueStep{RolloverStep::activate, *due}} : std::nullopt;
  }
  // Only its operator knows when the last validator has left an anchor's old key.
  if (ca.settings.kind == CaKind::trust_anchor) return std::nullopt;
  std::optional<DueStep> next;
  const Seconds every = ca.rollover_every(timing);
  for (const auto& [name, resource_class] : ca.classes) {
    const auto* retiring = std::get_if<Retiring>(&resource_class.keys);
    if (retiring != nullptr && !retiring->awaits_revocation) return DueStep{RolloverStep::finish, retiring->since};
    const CaKey& key = current_key(resource_class.keys);
    const Time at = rollover_time(key.id(), key.created_at, every);
    if (every > Seconds{0} && key.certificate && (!next || at < next->at)) next = DueStep{RolloverStep::start, at};
  }
  return any_class_is<Retiring>(ca) ? std::nullopt : next;
}

bool admit_step(const Ca& ca, RolloverStep step, Time now) {
  const std::string& name = ca.name.str();
  if (ca.settings.kind == CaKind::trust_anchor && step == RolloverStep::abort && any_class_is<Staging>(ca) &&
      staged_at(ca) <= now) {
    refuse(ProblemCode{"anchor_key_in_use"},
           fmt::format("validators may have moved to the new key of {} by now (RFC 9691 section 4)", name),
           "activate it, and roll again if you must", {name});
  }
  const bool staging = any_class_is<Staging>(ca);
  const bool retiring = has_key_to_retire(ca);
  switch (step) {
    case RolloverStep::start:
      if (ca.held().empty())
        refuse(ProblemCode{"no_key_to_roll"}, fmt::format("{} holds no resources, so it has no key to roll", name),
               "give it resources first", {name});
      // A class that only waits for its parent to revoke a key takes no part in the new rollover.
      return !staging && !retiring && has_certified_newest_key<Active>(ca);
    case RolloverStep::activate:
    case RolloverStep::activate_now:
      if (staging) require_staged(ca, step, now);
      return staging;
    case RolloverStep::finish:
      if (staging && !retiring)
        refuse(ProblemCode{"rollover_out_of_order"}, fmt::format("the new key of {} is still staging", name),
               "activate it first, or abort", {name});
      return retiring;
    case RolloverStep::abort:
      if (retiring)
        refuse(ProblemCode{"rollover_out_of_order"}, fmt::format("the new key of {} is in use already", name),
               "finish the rollover", {name});
      return staging || has_suspended_rollover(ca);
  }
  return false;
}

std::string_view name_of(RolloverStep step) {
  switch (step) {
    case RolloverStep::start:
      return "start";
    case RolloverStep::activate:
    case RolloverStep::activate_now:
      return "activate";
    case RolloverStep::finish:
      return "finish";
    case RolloverStep::abort:
      break;
  }
  return "abort";
}

bool is_going_back(const Ca& ca) {
  return std::ranges::any_of(ca.classes, [](const auto& entry) {
    const auto* retiring = std::get_if<Retiring>(&entry.second.keys);
    return retiring != nullptr && !retiring->awaits_revocation &&
           retiring->old.created_at > retiring->current.created_at;
  });
}

bool is_moving(const Ca& ca) {
  return std::ranges::any_of(ca.classes, [](const auto& entry) {
    const auto keys = keys_of(entry.second.keys);
    return RepositoryPlace::of(keys.front()->point) != RepositoryPlace::of(keys.back()->point);
  });
}

std::string_view phase_of(const Ca& ca) {
  if (any_class_is<Staging>(ca)) return "staging";
  if (any_class_is<Retiring>(ca)) return "retiring";
  return ca.held().empty() ? "uncertified" : "active";
}

}  // namespace press
