#include "engine/delegation/child/key_standing.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "engine/state/contact_store.hpp"
#include "engine/state/dialogue_store.hpp"
#include "engine/state/state_write.hpp"
#include "support/files.hpp"
#include "validator/rsync_copies.hpp"

namespace press {
namespace {

bool is_served_by_parent(Instance& instance, const RsyncUri& uri) {
  const Environment& environment = instance.environment();
  if (environment.is_served) return environment.is_served(uri);
  const Path directory = instance.settings().state / "fetched" / to_hex(sha1(as_bytes(uri.str())));
  bool is_served = true;
  try {
    RsyncCopies{environment.files, directory, instance.settings().peers.timeout}.update(uri, instance.now());
  } catch (const Error&) {
    is_served = false;
  }
  remove_tree(environment.files, directory);
  return is_served;
}

/// A parent answers at once, but may publish much later, even in our own repository, where it may be just another
/// publisher. What the new key signs is invalid until then.
bool awaits_publication(Instance& instance, const Staging& staging) {
  const RsyncUri& uri = staging.next.certified().uri;
  // Where the present certificate cannot be fetched either, nothing can be known, and a leaked key must not stay.
  return staging.current.certificate && !is_served_by_parent(instance, uri) &&
         is_served_by_parent(instance, staging.current.certificate->uri);
}

bool has_failing_repository(Instance& instance, const CaName& name) {
  const Ca ca = instance.cas().get(name);
  return std::ranges::any_of(ca.keys(), [&](const CaKey* key) {
    const auto base = instance.links().base_of(key->point.directory);
    return base && instance.contacts().get(PeerId::repository(*base)).failures > 0;
  });
}

}  // namespace

KeyStanding::KeyStanding(Instance& instance, const ParentLink& link, const std::vector<updown::Class>& list)
    : instance_(instance), link_(link), ca_(link.ca), parent_(link.name), certified_(certified_keys(list)) {
  for (const updown::Class& offer : list) {
    if (!offer.resources.empty()) offered_.insert(RemoteClass{parent_, offer.name}.local_name());
  }
}

KeyMemory KeyStanding::memory() const {
  KeyMemory memory{.foreign_directories = instance_.dialogues().foreign_directories(link_)};
  for (const KeyRecord& record : instance_.key_records().of(ca_, std::nullopt)) {
    if (record.distrust == Distrust::unknown) continue;
    if (record.destroyed_at || record.distrust != Distrust::none) memory.given_up.insert(record.id);
  }
  return memory;
}

void KeyStanding::update(const std::function<void(KeyRecord&, const CaKey*)>& edit) {
  const auto find_changes = [&] {
    const auto ca = instance_.cas().find(ca_);
    const auto keys = ca ? ca->all_keys() : std::vector<const CaKey*>{};
    std::vector<KeyRecord> changed;
    for (const KeyRecord& stored : instance_.key_records().of(ca_, ca)) {
      if (stored.remote_parent != parent_) continue;
      const auto present = std::ranges::find(keys, stored.id, &CaKey::id);
      KeyRecord record = stored;
      edit(record, present == keys.end() ? nullptr : *present);
      if (record != stored) changed.push_back(std::move(record));
    }
    return changed;
  };
  if (find_changes().empty()) return;
  StateWrite write{instance_};
  for (const KeyRecord& record : find_changes()) write.key_records().save(record);
  write.commit();
}

void KeyStanding::add_records(const std::vector<updown::Revoke>& keys, Distrust distrust) {
  const Time now = instance_.now();
  for (const updown::Revoke& key : keys) {
    const auto known = instance_.key_records().find(key.key);
    if (known && (known->distrust != Distrust::unknown || distrust == Distrust::unknown)) continue;
    KeyRecord record{.id = key.key,
                     .ca = ca_,
                     .class_name = RemoteClass{parent_, key.class_name}.local_name(),
                     .remote_parent = parent_,
                     .destroyed_at = now};
    record.distrust_for(distrust, now);
    StateWrite write{instance_};
    write.key_records().save(record);
    write.commit();
  }
}

void KeyStanding::judge_successors(const ListReading& reading, OwnMemory memory) {
  const KeyRecords& records = instance_.key_records();
  std::vector<updown::Revoke> unknown = reading.successors;
  std::erase_if(unknown, [&](const updown::Revoke& it) { return records.has_had(ca_, it.key); });
  if (unknown.empty()) return;
  const Time now = instance_.now();
  const bool is_compromised = std::ranges::any_of(records.of(ca_, std::nullopt), [](const KeyRecord& record) {
    return record.distrust == Distrust::compromised && record.is_pending();
  });
  if (is_compromised && (memory == OwnMemory::restored || !has_failing_repository(instance_, ca_))) {
    // Whoever has the keys may have had one more certified, which must not hold up their replacement. But a repository
    // that refuses us may well be serving that key's objects.
    add_records(unknown, Distrust::compromised);
  } else if (memory == OwnMemory::restored) {
    // The list does not show whether the successor was activated, and so whether its predecessor was given up.
    update([&](KeyRecord& record, const CaKey* present) {
      const auto succeeds = [&](const updown::Revoke& it) {
        return RemoteClass{parent_, it.class_name}.local_name() == record.class_name;
      };
      if (present != nullptr && std::ranges::any_of(unknown, succeeds)) record.distrust_for(Distrust::superseded, now);
    });
    note_lost(unknown);
  } else {
    add_records(unknown, Distrust::unknown);
    refuse(ProblemCode{"state_behind"},
           fmt::format("it certifies the key {}, which this state never made: an old copy of the state was put back, "
                       "or another instance runs on a copy of it",
                       unknown.front().key.hex()),
           "a retired key would come back into use; use " + the_operation("restore", "FILE") +
               " with the newest backup, or with the state's own press.db");
  }
}

void KeyStanding::note_lost(const std::vector<updown::Revoke>& keys) { add_records(keys, Distrust::none); }

void KeyStanding::note_namesakes(const std::set<std::string>& directories) {
  if (directories.empty()) return;
  StateWrite write{instance_};
  for (const std::string& directory : directories) write.dialogues().add_foreign_directory(link_, directory);
  write.commit();
}

std::vector<updown::Revoke> KeyStanding::unlisted_former_keys() const {
  std::vector<updown::Revoke> keys;
  for (const KeyRecord& record : instance_.key_records().of(ca_, std::nullopt)) {
    if (record.remote_parent == parent_ && record.destroyed_at && !record.revoked_at &&
        record.distrust != Distrust::unknown && !certified_.contains(record.id) &&
        !offered_.contains(record.class_name))
      keys.push_back({RemoteClass::parse(record.class_name).name, record.id});
  }
  return keys;
}

void KeyStanding::note_refused(const std::set<KeyId>& keys) {
  if (keys.empty()) return;
  const Time now = instance_.now();
  update([&](KeyRecord& record, const CaKey* present) {
    if (keys.contains(record.id) && present != nullptr && present->certificate && !record.retired_at)
      record.distrust_for(Distrust::refused, now);
  });
}

void KeyStanding::settle() {
  const Time now = instance_.now();
  update([&](KeyRecord& record, const CaKey* present) {
    // A list without the class says nothing of the keys that are kept for its return.
    const bool is_certified =
        certified_.contains(record.id) || (present != nullptr && !offered_.contains(record.class_name));
    if (!is_certified && present != nullptr && !present->certificate) return;
    // The key's own row may have been lost.
    if (!is_certified && present == nullptr && !record.destroyed_at) record.destroyed_at = now;
    record.abandoned_at.reset();
    record.revoked_at = is_certified ? std::nullopt : std::optional{record.revoked_at.value_or(now)};
  });
}

bool KeyStanding::clear_successors() {
  const KeyRecords& records = instance_.key_records();
  const Ca ca = instance_.cas().get(ca_);
  std::set<KeyId> cleared;
  bool is_complete = true;
  for (const auto& [name, resource_class] : ca.classes) {
    const auto* staging = std::get_if<Staging>(&resource_class.keys);
    if (staging == nullptr || !staging->next.certificate || RemoteClass::parse(name).parent != parent_) continue;
    const auto current = records.find(staging->current.id());
    const auto next = records.find(staging->next.id());
    if (!current || !current->is_to_be_replaced() || (next && (next->cleared_at || next->is_to_be_replaced())))
      continue;
    if (awaits_publication(instance_, *staging)) {
      is_complete = false;
    } else {
      cleared.insert(staging->next.id());
    }
  }
  if (cleared.empty()) return is_complete;
  const Time now = instance_.now();
  update([&](KeyRecord& record, const CaKey* /*present*/) {
    if (cleared.contains(record.id)) record.cleared_at = now;
  });
  return is_complete;
}

void refuse_take_over_by_old_state(Instance& instance) {
  const auto shows_old_state = [&](const KeyRecord& record) {
    // After a restore, the next call to the parent has such a key revoked.
    return record.distrust == Distrust::unknown && record.remote_parent &&
           !instance.contacts().get(PeerId::parent(record.ca, *record.remote_parent)).is_restored;
  };
  if (std::ranges::none_of(instance.key_records().pending(), shows_old_state)) return;
  refuse(ProblemCode{"state_behind"},
         "a parent certifies a key that this state never made, so taking over would replace valid objects with ones "
         "that validators may reject",
         "use " + the_operation("restore", "FILE") + " with the newest backup, or with the state's own press.db");
}

}  // namespace press
