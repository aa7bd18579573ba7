#include "ca/remote_planning.hpp"

#include <fmt/core.h>

#include "ca/key_succession.hpp"
#include "ca/suspension.hpp"

namespace press {
namespace {

/// A key that is revoked has no payloads to lose, so its successor takes over as soon as it is certified.
void complete_rollovers(Draft& draft, const ParentNews& news) {
  for (auto& entry : draft.ca().classes) {
    const auto* staging = std::get_if<Staging>(&entry.second.keys);
    if (staging == nullptr || !news.revoked.contains(staging->current.id()) ||
        !news.certificates.contains(staging->next.id()) || news.revoked.contains(staging->next.id()))
      continue;
    draft.note(Action::rollover, "key",
               fmt::format("{} was retired at the parent, so {} takes over", staging->current.id().hex(),
                           staging->next.id().hex()));
    entry.second.keys = Active{CaKey{staging->next}};
  }
}

void close_classes(Draft& draft, const ParentNews& news) {
  const auto is_missing = [&](const std::string& name) {
    return RemoteClass::parse(name).parent == news.parent && news.classes && !news.classes->contains(name);
  };
  for (const auto& entry : draft.ca().all_classes()) {
    const std::string& name = entry.first;
    if (!is_missing(name)) continue;
    if (news.may_be_accident && draft.ca().classes.contains(name)) suspend_class(draft, name);
    if (!news.may_be_accident && draft.ca().suspended.contains(name)) discard_class(draft, name, "the parent is left");
  }
  std::erase_if(draft.ca().classes, [&](const auto& entry) {
    if (RemoteClass::parse(entry.first).parent != news.parent) return false;
    if (is_missing(entry.first)) return true;
    const CaKey& current = current_key(entry.second.keys);
    if (current.certificate || !news.revoked.contains(current.id())) return false;
    draft.note(Action::rollover, "key", current.id().hex() + " is not to be certified, and is replaced");
    return true;
  });
}

/// A class returns with a certificate for its current key, since the former one may have been revoked.
void resume_certified_classes(Draft& draft, const ParentNews& news) {
  for (const std::string& name : names_of_suspended_classes(draft.ca())) {
    if (!news.certificates.contains(current_key(draft.ca().suspended.at(name).keys).id())) continue;
    KeyState& state = resume_class(draft, name);
    if (!news.certificates.contains(keys_of(state).back()->id())) state = Active{CaKey{current_key(state)}};
  }
}

/// The class lives on meanwhile, so that the CAs below it keep their keys and get their certificates with it.
void stage_successor(Draft& draft, KeyState& state, const ParentNews& news, const KeySuccession& succession) {
  const auto* staging = std::get_if<Staging>(&state);
  const KeyId newest = staging != nullptr ? staging->next.id() : current_key(state).id();
  if (!news.revoked.contains(newest)) return;
  draft.note(Action::rollover, "key", newest.hex() + " was retired at the parent, and is replaced");
  succession.start(state);
}

/// The next call to the parent brings a class back, with a new key.
void drop_lost_keys(Draft& draft, const std::set<KeyId>& lost) {
  for (auto& entry : draft.ca().classes) pass_to_surviving_key(draft, entry.second.keys);
  std::erase_if(draft.ca().classes, [&](const auto& entry) {
    const KeyId& current = current_key(entry.second.keys).id();
    if (lost.contains(current)) draft.note(Action::rollover, "key", current.hex() + " is lost, and is replaced");
    return lost.contains(current);
  });
  for (auto& entry : draft.ca().classes) {
    KeyState& state = entry.second.keys;
    if (lost.contains(keys_of(state).back()->id())) state = Active{CaKey{current_key(state)}};
  }
}

void take_certificates(Draft& draft, KeyState& state, const ParentNews& news) {
  for (CaKey* key : keys_of(state)) {
    const auto found = news.certificates.find(key->id());
    if (found == news.certificates.end() || found->second == key->certificate) continue;
    draft.note(key->certificate ? Action::changed : Action::added, "certificate",
               fmt::format("from {} for key {}, until {}", news.parent.str(), key->id().hex(),
                           format_time(found->second.term.validity.end)));
    key->certificate = found->second;
  }
  if (auto* staging = std::get_if<Staging>(&state); staging != nullptr && staging->next.certificate && !staging->until)
    staging->until = draft.context().now + draft.context().timing.staging;
  if (const auto keys = keys_of(state); keys.size() > 1 && news.revoked.contains(keys.back()->id())) {
    draft.note(Action::rollover, "key", keys.back()->id().hex() + " is revoked and destroyed");
    state = Active{CaKey{current_key(state)}};
  }
}

}  // namespace

void plan_remote_keys(Draft& draft, const std::optional<RepositoryPlace>& place) {
  auto& classes = draft.ca().classes;
  const auto& news = draft.edit().news;
  if (draft.edit().remove) classes.clear();
  if (news) {
    complete_rollovers(draft, *news);
    close_classes(draft, *news);
  }
  if (const auto& recovery = draft.edit().recovery) drop_lost_keys(draft, recovery->lost_keys);
  review_suspended_classes(draft, place);
  if (!place) return;
  if (news) resume_certified_classes(draft, *news);
  for (const std::string& name : news ? news->classes.value_or(std::set<std::string>{}) : std::set<std::string>{}) {
    if (!classes.contains(name) && !draft.ca().suspended.contains(name))
      classes.emplace(name, ResourceClass{.keys = Active{KeySuccession{draft, name, *place, {}}.new_key()}});
  }
  for (auto& [name, resource_class] : classes) {
    const KeySuccession succession{draft, name, *place, {}};
    if (news) {
      stage_successor(draft, resource_class.keys, *news, succession);
      take_certificates(draft, resource_class.keys, *news);
    }
    succession.advance(resource_class.keys);
  }
}

}  // namespace press
