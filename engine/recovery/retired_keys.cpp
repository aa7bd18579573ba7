#include "engine/recovery/retired_keys.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "engine/state/ceremony_store.hpp"
#include "engine/state/key_records.hpp"
#include "engine/state/link_store.hpp"
#include "engine/state/state_write.hpp"

namespace press {
namespace {

struct LaterRecord {
  KeyRecord record;
  std::vector<KeyCertificate> certificates;
};

std::vector<LaterRecord> read_later_records(Database& displaced, const CaName& name) {
  std::vector<LaterRecord> later;
  try {
    const KeyRecords records{displaced};
    for (const KeyRecord& record : records.of(name, std::nullopt))
      later.push_back({record, records.certificates(record.id)});
  } catch (const Error&) {
    return later;  // The state is damaged, which may be why it is replaced, or is of a format without records.
  }
  return later;
}

/// Returns the record of a key that the backup has.
KeyRecord merge_into_present(const Ca& ca, KeyRecord own, const KeyRecord& later, SinceBackup& since_backup, Time now) {
  const bool is_given_up = later.retired_at || later.is_to_be_replaced();
  // An anchor's steps are read from what is served, since only its operator may drop one of its keys.
  if (ca.settings.kind != CaKind::trust_anchor || own.retired_at || later.is_to_be_replaced())
    own.distrust_for(later.distrust, later.distrusted_at.value_or(now));
  if (ca.settings.kind == CaKind::hosted && (own.retired_at ? later.destroyed_at.has_value() : is_given_up)) {
    since_backup.departed.insert(own.id);
    own.revoked_at = later.revoked_at;
  } else if (ca.settings.kind == CaKind::remote && is_given_up && !own.retired_at) {
    own.distrust_for(Distrust::superseded, now);
  }
  return own;
}

/// Returns the record of a key that the backup does not have, and that the restore therefore gives up.
KeyRecord as_given_up(Instance& restored, KeyRecord record, Time now) {
  record.retired_at = record.retired_at.value_or(now);
  record.destroyed_at = record.destroyed_at.value_or(now);
  if (record.revoked_at || record.abandoned_at) return record;
  if (!record.remote_parent) {
    record.revoked_at = now;
  } else if (*record.remote_parent == offline_parent() || !restored.links().parent(record.ca, *record.remote_parent)) {
    record.abandoned_at = now;
  }
  return record;
}

class RetiredKeySearch {
 public:
  RetiredKeySearch(Instance& restored, const RemoteLists& served, SinceBackup& since_backup)
      : restored_(restored), served_(served), since_backup_(since_backup) {}

  void run() {
    for (const CaName& name : restored_.cas().names()) {
      const Ca ca = restored_.cas().get(name);
      for (const auto& [class_name, resource_class] : ca.classes) {
        if (ca.settings.kind == CaKind::hosted) judge_hosted(ca, resource_class.keys);
        if (ca.settings.kind == CaKind::remote) judge_remote(ca, class_name, resource_class.keys);
      }
    }
  }

 private:
  /// A server that has nothing in the directory may have lost it, which says nothing about the key.
  [[nodiscard]] bool is_withdrawn(const RsyncUri& uri) const {
    const auto files = served_.find(uri.directory().str());
    return files != served_.end() && !files->second.contains(std::string{uri.file_name()});
  }

  [[nodiscard]] bool has_unknown_successor(const Ca& ca, const CaKey& key) const {
    const auto files = served_.find(key.point.directory.str());
    return files != served_.end() && std::ranges::any_of(files->second, [&](const auto& file) {
             const std::string& name = file.first;
             const auto id = name.ends_with(".mft") ? KeyId::from_name(name.substr(0, name.size() - 4)) : std::nullopt;
             return id && !restored_.cas().knows_key(*id) && !restored_.key_records().has_had(ca.name, *id);
           });
  }

  void judge_hosted(const Ca& ca, const KeyState& state) {
    for (const CaKey* key : keys_of(state)) {
      if (is_withdrawn(key->certified().uri) || has_unknown_successor(ca, *key))
        since_backup_.departed.insert(key->id());
    }
    if (was_activated(ca, state)) since_backup_.departed.insert(current_key(state).id());
  }

  void judge_remote(const Ca& ca, const std::string& class_name, const KeyState& state) {
    const bool is_online = RemoteClass::parse(class_name).parent != offline_parent();
    for (const CaKey* key : keys_of(state)) {
      if (key->certificate || !is_online) continue;
      // It may have been certified and revoked since, and a new key costs nothing.
      since_backup_.departed.insert(key->id());
      if (key != &current_key(state) && std::holds_alternative<Staging>(state))
        since_backup_.differences.push_back(
            fmt::format("the new key of {} had no certificate in the backup, and is given up", ca.name.str()));
    }
    const CaKey& current = current_key(state);
    if (!since_backup_.superseded.contains(current.id()) && !was_activated(ca, state)) return;
    KeyRecord record = restored_.key_records().find(current.id()).value_or(KeyRecord::of(ca, class_name, current));
    record.distrust_for(Distrust::superseded, restored_.now());
    StateWrite write{restored_};
    write.key_records().save(record);
    write.commit();
  }

  /// An activation signs every product again under its old name (RFC 6481 section 4), which shows in a list's hashes.
  [[nodiscard]] bool was_activated(const Ca& ca, const KeyState& state) const {
    const CaKey& current = current_key(state);
    const auto files = served_.find(current.point.directory.str());
    if (!std::holds_alternative<Staging>(state) || files == served_.end()) return false;
    bool has_any = false;
    for (const auto& [slot, product] : restored_.cas().products(ca.name)) {
      const auto file = files->second.find(product.name.str());
      if (product.issuer != current.id() || file == files->second.end()) continue;
      if (file->second == product.hash) return false;
      has_any = true;
    }
    return has_any;
  }

  Instance& restored_;
  const RemoteLists& served_;
  SinceBackup& since_backup_;
};

}  // namespace

void carry_over_key_records(Instance& restored, Database& displaced, SinceBackup& since_backup) {
  const Time now = restored.now();
  StateWrite write{restored};
  KeyRecords& records = write.key_records();
  for (const CaName& name : restored.cas().names()) {
    const auto ca = restored.cas().find(name);
    if (!ca) continue;
    const std::vector<KeyRecord> own = records.of(name, ca);
    for (const auto& [later, certificates] : read_later_records(displaced, name)) {
      if (later.distrust == Distrust::unknown) continue;
      const auto known = std::ranges::find(own, later.id, &KeyRecord::id);
      if (known == own.end()) {
        records.save(as_given_up(restored, later, now));
      } else if (!known->destroyed_at) {
        records.save(merge_into_present(*ca, *known, later, since_backup, now));
      }
      for (const KeyCertificate& certificate : certificates) records.add_certificate(later.id, certificate);
    }
  }
  write.commit();
}

void find_retired_keys(Instance& restored, const RemoteLists& served, SinceBackup& since_backup) {
  RetiredKeySearch{restored, served, since_backup}.run();
}

}  // namespace press
