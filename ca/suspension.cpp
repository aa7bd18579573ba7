#include "ca/suspension.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace press {
namespace {

/// A class that was suspended further ahead than this has manifests and revocations that a wrong clock dated.
constexpr Seconds kFurthestSuspension = std::chrono::minutes{10};

bool has_published(const CaKey& key) { return key.certificate && key.manifest; }

/// Leaves out the keys that are not `is_fit`. Returns false if no key that could sign is left.
bool keep_fit_keys(KeyState& state, const std::function<bool(const CaKey&)>& is_fit) {
  const auto* staging = std::get_if<Staging>(&state);
  if (is_fit(current_key(state))) {
    if (!is_fit(*keys_of(state).back())) state = Active{CaKey{current_key(state)}};
    return true;
  }
  if (staging == nullptr || !is_fit(staging->next)) return false;
  state = Active{CaKey{staging->next}};
  return true;
}

/// The new key has signed no product, so it can go at once. A parent that lists it again is asked to revoke it.
void abort_suspended_rollover(Draft& draft, KeyState& state) {
  const auto* staging = std::get_if<Staging>(&state);
  if (staging == nullptr) return;
  draft.note(Action::rollover, "key", fmt::format("abort: {} is given up", staging->next.id().hex()));
  state = Active{CaKey{staging->current}};
}

/// Returns why the class cannot be kept, or nothing.
std::optional<std::string_view> review_suspended_class(const Draft& draft, const std::string& name,
                                                       SuspendedClass& kept,
                                                       const std::optional<RepositoryPlace>& place) {
  const Edit& edit = draft.edit();
  const Time now = draft.context().now;
  if (edit.remove) return "the CA is removed";
  if (edit.discard.contains(name)) return "that was asked for";
  if (kept.until <= now) return "the class has not returned in time";
  if (kept.since > now + kFurthestSuspension || draft.is_premature(kept.since)) return "the clock was wrong";
  const auto is_sound = [&](const CaKey& key) {
    return !(edit.recovery && edit.recovery->lost_keys.contains(key.id())) &&
           !(edit.news && edit.news->revoked.contains(key.id()));
  };
  if (!keep_fit_keys(kept.keys, is_sound)) return "it may have been retired, or is lost";
  const auto is_in_place = [&](const CaKey& key) { return RepositoryPlace::of(key.point) == place; };
  if (!keep_fit_keys(kept.keys, is_in_place)) return "the CA moves to another repository";
  return std::nullopt;
}

}  // namespace

void suspend_class(Draft& draft, const std::string& name) {
  KeyState keys = draft.ca().classes.at(name).keys;
  draft.ca().classes.erase(name);
  if (!keep_fit_keys(keys, has_published)) return;
  const Time now = draft.context().now;
  const CaKey& current = current_key(keys);
  const Time until = std::max(current.certified().term.validity.end, now + kShortestSuspension);
  draft.note(Action::dormant, "key",
             fmt::format("{} is suspended with the class {}, and kept until {}", current.id().hex(), name,
                         format_time(until)));
  draft.ca().suspended.emplace(name, SuspendedClass{std::move(keys), now, until});
}

KeyState& resume_class(Draft& draft, const std::string& name) {
  Ca& ca = draft.ca();
  KeyState keys = ca.suspended.at(name).keys;
  ca.suspended.erase(name);
  // Validators have not seen the new key meanwhile (RFC 6489 section 2, step 4).
  if (auto* staging = std::get_if<Staging>(&keys))
    staging->until = draft.context().now + draft.context().timing.staging;
  draft.note(Action::revived, "key", fmt::format("{} returns with the class {}", current_key(keys).id().hex(), name));
  return ca.classes.emplace(name, ResourceClass{ca.settings.parent, std::move(keys)}).first->second.keys;
}

void discard_class(Draft& draft, const std::string& name, std::string_view reason) {
  auto& suspended = draft.ca().suspended;
  draft.note(Action::removed, "key",
             fmt::format("{} of the suspended class {} is given up, since {}",
                         current_key(suspended.at(name).keys).id().hex(), name, reason));
  suspended.erase(name);
}

void review_suspended_classes(Draft& draft, const std::optional<RepositoryPlace>& place) {
  for (const std::string& name : names_of_suspended_classes(draft.ca())) {
    if (draft.edit().step == RolloverStep::abort) abort_suspended_rollover(draft, draft.ca().suspended.at(name).keys);
    if (const auto reason = review_suspended_class(draft, name, draft.ca().suspended.at(name), place))
      discard_class(draft, name, *reason);
  }
}

std::vector<std::string> names_of_suspended_classes(const Ca& ca) {
  std::vector<std::string> names;
  names.reserve(ca.suspended.size());
  for (const auto& entry : ca.suspended) names.push_back(entry.first);
  return names;
}

}  // namespace press
