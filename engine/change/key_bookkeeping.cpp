#include "engine/change/key_bookkeeping.hpp"

#include "engine/state/ceremony_store.hpp"
#include "engine/state/key_records.hpp"

namespace press {
namespace {

struct KeyInClass {
  const Ca* ca;
  const std::string* class_name;
  const CaKey* key;
  bool signs;
  bool is_old;
};

std::map<KeyId, KeyInClass> keys_in_classes(const Ca& ca) {
  std::map<KeyId, KeyInClass> keys;
  const auto add = [&](const std::string& name, const KeyState& state) {
    const bool is_retiring = std::holds_alternative<Retiring>(state);
    for (const CaKey* key : keys_of(state)) {
      const bool is_current = key == &current_key(state);
      keys.emplace(key->id(),
                   KeyInClass{&ca, &name, key, is_current && key->certificate.has_value(), is_retiring && !is_current});
    }
  };
  for (const auto& [name, resource_class] : ca.classes) add(name, resource_class.keys);
  for (const auto& [name, kept] : ca.suspended) add(name, kept.keys);
  return keys;
}

class KeyBookkeeping {
 public:
  KeyBookkeeping(StateWrite& write, const Edit* edit)
      : records_(write.key_records()), edit_(edit), now_(write.instance().now()) {}

  /// `before` is null for a new key.
  void note_kept(const KeyInClass* before, const KeyInClass& after) {
    if (before != nullptr && before->signs == after.signs && before->is_old == after.is_old &&
        before->key->certificate == after.key->certificate)
      return;
    KeyRecord record = load(before != nullptr ? *before : after);
    const bool signed_before = before != nullptr && before->signs;
    if (after.signs && before != nullptr && before->is_old) {
      // The activation that retired the key is aborted, and with it the emergency.
      record.retired_at.reset();
      if (record.distrust == Distrust::emergency) {
        record.distrust = Distrust::none;
        record.distrusted_at.reset();
      }
    } else if (after.signs && !signed_before) {
      record.activated_at = now_;
    }
    if (after.is_old && !record.retired_at) record.retired_at = now_;
    if (after.is_old && signed_before && edit_ != nullptr && edit_->step == RolloverStep::activate_now)
      record.distrust_for(Distrust::emergency, now_);
    records_.save(record);
    if (before != nullptr) add_certificate(*after.key);
  }

  void note_destroyed(const KeyInClass& before) {
    KeyRecord record = load(before);
    const bool is_confirmed = edit_ != nullptr && edit_->news && edit_->news->revoked.contains(record.id);
    // A parent that refuses every key would otherwise fill the table.
    if (is_confirmed && !before.key->certificate && record.distrust == Distrust::none) {
      records_.remove(record.id);
      return;
    }
    record.retired_at = record.retired_at.value_or(now_);
    record.destroyed_at = now_;
    if (is_confirmed || !record.remote_parent) record.revoked_at = record.revoked_at.value_or(now_);
    // Any other parent's next list settles it.
    if (!record.revoked_at && record.remote_parent == offline_parent()) record.abandoned_at = now_;
    records_.save(record);
  }

  /// A later CA of the same name may be another tenant's.
  void forget_namesake(const CaName& name) {
    for (const KeyRecord& record : records_.of(name, std::nullopt)) {
      const bool awaits_parent = record.remote_parent && !record.revoked_at && !record.abandoned_at;
      if (!record.is_pending() && !awaits_parent) records_.remove(record.id);
    }
  }

 private:
  KeyRecord load(const KeyInClass& it) {
    add_certificate(*it.key);
    return records_.find(it.key->id()).value_or(KeyRecord::of(*it.ca, *it.class_name, *it.key));
  }

  void add_certificate(const CaKey& key) {
    if (key.certificate) records_.add_certificate(key.id(), KeyCertificate::of(*key.certificate));
  }

  KeyRecords& records_;
  const Edit* edit_;
  Time now_;
};

}  // namespace

void record_keys(StateWrite& write, const CaChange& change, const Edits& edits) {
  const auto edit = edits.find(change.after.name);
  KeyBookkeeping books{write, edit == edits.end() ? nullptr : &edit->second};
  std::map<KeyId, KeyInClass> before;
  if (change.before) {
    before = keys_in_classes(*change.before);
  } else {
    books.forget_namesake(change.after.name);
  }
  for (const auto& [id, key] : keys_in_classes(change.after)) {
    const auto former = before.extract(id);
    books.note_kept(former ? &former.mapped() : nullptr, key);
  }
  for (const auto& [id, key] : before) books.note_destroyed(key);
}

}  // namespace press
