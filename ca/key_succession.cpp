#include "ca/key_succession.hpp"

#include <fmt/core.h>

#include "ca/anchor.hpp"
#include "support/error.hpp"

namespace press {

namespace {

/// Returns the repository that a move is leaving. Not every class need be there: one that appeared during the move
/// began in the new place.
std::optional<RepositoryPlace> place_being_left(const Ca& ca) {
  for (const auto& [name, resource_class] : ca.classes) {
    const auto* staging = std::get_if<Staging>(&resource_class.keys);
    if (staging != nullptr && RepositoryPlace::of(staging->current.point) != RepositoryPlace::of(staging->next.point))
      return RepositoryPlace::of(staging->current.point);
  }
  return std::nullopt;
}

}  // namespace

std::optional<RepositoryPlace> place_of(const Ca& ca, const std::optional<RepositoryPlace>& local,
                                        const std::function<Ca(const CaName&)>& find_ca) {
  if (ca.repository) return ca.repository;
  if (local || !ca.settings.parent) return local;
  return place_of(find_ca(*ca.settings.parent), local, find_ca);
}

std::optional<RepositoryPlace> plan_place(Draft& draft, const DraftOpener& open) {
  Ca& ca = draft.ca();
  const Edit& edit = draft.edit();
  const auto former = ca.repository;
  if (edit.move) ca.repository = edit.move->to;
  // A move that is aborted would otherwise begin again at once.
  if (const auto present = edit.step == RolloverStep::abort ? place_being_left(ca) : std::nullopt)
    ca.repository = present == draft.context().repository ? std::nullopt : present;
  if (ca.repository != former)
    draft.note(Action::changed, "repository", ca.repository ? ca.repository->base.str() : "this instance's own");
  return place_of(ca, draft.context().repository, [&](const CaName& name) { return open(name).ca(); });
}

void pass_to_surviving_key(Draft& draft, KeyState& state) {
  const auto& recovery = draft.edit().recovery;
  const auto* staging = std::get_if<Staging>(&state);
  if (!recovery || staging == nullptr || !staging->next.certificate) return;
  if (!recovery->lost_keys.contains(staging->current.id()) || recovery->lost_keys.contains(staging->next.id())) return;
  draft.note(Action::rollover, "key",
             fmt::format("{} was retired after the backup, so {} takes over", staging->current.id().hex(),
                         staging->next.id().hex()));
  state = Retiring{CaKey{staging->next}, CaKey{staging->current}, draft.context().now};
}

PublicationPoint KeySuccession::point_for(const KeyId& key) const {
  const Ca& ca = draft_.ca();
  const bool stands_apart = ca.settings.kind == CaKind::trust_anchor && !ca.classes.empty();
  const RsyncUri directory =
      place_.base / AnchorNames{ca.name, ca.settings.directory}.point(stands_apart ? std::optional{key} : std::nullopt);
  return {directory, directory / FileName{key, ObjectType::manifest}.str(), place_.notification};
}

CaKey KeySuccession::new_key() const {
  const PublicKey key = draft_.context().new_key(draft_.name(), class_name_);
  return {key, point_for(key.id()), draft_.context().now};
}

void KeySuccession::advance(KeyState& state) const {
  const Edit& edit = draft_.edit();
  if (const auto own = edit.class_steps.find(class_name_); own != edit.class_steps.end()) {
    take_step(state, own->second);
  } else if (edit.step) {
    take_step(state, *edit.step);
  }
  follow_place(state);
}

void KeySuccession::take_step(KeyState& state, RolloverStep step) const {
  const Time now = draft_.context().now;
  const bool activates = step == RolloverStep::activate || step == RolloverStep::activate_now;
  const auto* staging = std::get_if<Staging>(&state);
  const auto* retiring = std::get_if<Retiring>(&state);
  if (step == RolloverStep::start && std::holds_alternative<Active>(state) && current_key(state).certificate) {
    start(state);
  } else if (activates && staging != nullptr && staging->next.certificate) {
    draft_.note(Action::rollover, "key",
                fmt::format("activate: {} takes over from {}{}", staging->next.id().hex(), staging->current.id().hex(),
                            staging->until > now ? ", as an emergency before the end of staging" : ""));
    state = Retiring{CaKey{staging->next}, CaKey{staging->current}, now};
  } else if ((step == RolloverStep::abort && staging != nullptr) ||
             (step == RolloverStep::finish && retiring != nullptr && !retiring->awaits_revocation)) {
    drop_other_key(state, step);
  } else if (step == RolloverStep::abort && retiring != nullptr && !retiring->awaits_revocation) {
    // The server may have some of the new key's products, so that key stays until they are replaced.
    draft_.note(
        Action::rollover, "key",
        fmt::format("abort: {} takes over again from {}", retiring->old.id().hex(), retiring->current.id().hex()));
    state = Retiring{CaKey{retiring->old}, CaKey{retiring->current}, now};
  }
}

void KeySuccession::follow_place(KeyState& state) const {
  const auto is_in_place = [&](const CaKey& key) { return RepositoryPlace::of(key.point) == place_; };
  if (const auto* staging = std::get_if<Staging>(&state); staging != nullptr && !is_in_place(staging->next))
    drop_other_key(state, RolloverStep::abort);
  auto* active = std::get_if<Active>(&state);
  if (active == nullptr || is_in_place(active->current)) return;
  if (active->current.certificate) {
    start(state);
  } else {
    active->current.point = point_for(active->current.id());
  }
}

void KeySuccession::start(KeyState& state) const {
  const PlanContext& context = draft_.context();
  Staging staging{current_key(state), new_key()};
  const Seconds least = draft_.ca().settings.kind == CaKind::trust_anchor ? kAcceptancePeriod : Seconds{0};
  if (revoke_) staging.until = context.now + std::max(context.timing.staging, least);
  const RsyncUri& directory = staging.next.point.directory;
  draft_.note(Action::rollover, "key",
              fmt::format("start: {} {}{}", staging.next.id().hex(),
                          staging.until ? "is staging until " + format_time(*staging.until) : "awaits its certificate",
                          directory == staging.current.point.directory ? "" : ", at " + directory.str()));
  state = std::move(staging);
}

void KeySuccession::drop_other_key(KeyState& state, RolloverStep step) const {
  CaKey current = current_key(state);
  CaKey other = *keys_of(state).back();
  draft_.note(Action::rollover, "key",
              fmt::format("{}: {} is {}", name_of(step), other.id().hex(),
                          revoke_ ? "revoked and destroyed" : "to be revoked by the parent"));
  if (revoke_) {
    revoke_(other);
    state = Active{std::move(current)};
  } else {
    state = Retiring{std::move(current), std::move(other), draft_.context().now, true};
  }
}

}  // namespace press
