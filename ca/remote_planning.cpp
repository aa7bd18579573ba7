#include "ca/remote_planning.hpp"

#include <fmt/core.h>

#include "ca/key_succession.hpp"

namespace press {
namespace {

/// A backup from a rollover's staging has the key that took over afterwards.
void complete_rollovers(Draft& draft, const ParentNews& news) {
  for (auto& entry : draft.ca().classes) {
    const auto* staging = std::get_if<Staging>(&entry.second.keys);
    if (staging == nullptr || !news.revoked.contains(staging->current.id()) ||
        !news.certificates.contains(staging->next.id()))
      continue;
    draft.note(Action::rollover, "key",
               fmt::format("{} was retired at the parent, so {} takes over", staging->current.id().hex(),
                           staging->next.id().hex()));
    entry.second.keys = Active{CaKey{staging->next}};
  }
}

void close_classes(Draft& draft, const ParentNews& news) {
  std::erase_if(draft.ca().classes, [&](const auto& entry) {
    if (RemoteClass::parse(entry.first).parent != news.parent) return false;
    const KeyId& current = current_key(entry.second.keys).id();
    if (!news.revoked.contains(current)) return news.classes && !news.classes->contains(entry.first);
    draft.note(Action::rollover, "key", current.hex() + " was retired at the parent, and is replaced");
    return true;
  });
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
  if (!place) return;
  for (const std::string& name : news ? news->classes.value_or(std::set<std::string>{}) : std::set<std::string>{}) {
    if (!classes.contains(name))
      classes.emplace(name, ResourceClass{.keys = Active{KeySuccession{draft, name, *place, {}}.new_key()}});
  }
  for (auto& [name, resource_class] : classes) {
    if (news) take_certificates(draft, resource_class.keys, *news);
    KeySuccession{draft, name, *place, {}}.advance(resource_class.keys);
  }
}

}  // namespace press
