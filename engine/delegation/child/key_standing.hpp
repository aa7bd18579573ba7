#pragma once

#include "ca/parent_dialogue.hpp"
#include "engine/state/instance.hpp"
#include "engine/state/key_records.hpp"
#include "engine/state/link_store.hpp"

namespace press {

/// Keeps the records of a CA's keys in line with what one parent says of them during one call.
class KeyStanding {
 public:
  KeyStanding(Instance& instance, const ParentLink& link, const std::vector<updown::Class>& list);

  [[nodiscard]] KeyMemory memory() const;

  /// Judges the keys of ours that the parent certifies and this state has never had. Throws a refusal if they show
  /// that the state is an old copy. After a restore, it has the keys that they may have succeeded replaced.
  void judge_successors(const ListReading& reading, OwnMemory memory);
  /// Records the keys of ours that are still certified, though we no longer have them.
  void note_lost(const std::vector<updown::Revoke>& keys);
  void note_namesakes(const std::set<std::string>& directories);
  /// Returns the destroyed keys of classes that are not offered. The parent may remember them, and certify them again
  /// when the class returns.
  [[nodiscard]] std::vector<updown::Revoke> unlisted_former_keys() const;
  /// Records that these keys are never to be certified again.
  void note_refused(const std::set<KeyId>& keys);
  void note_certified(const KeyId& key) { certified_.insert(key); }
  void note_revoked(const KeyId& key) { certified_.erase(key); }
  /// Records which keys the parent certifies, as far as this call has shown.
  void settle();

  /// Lets each key take over that replaces a distrusted one, once its certificate is public. Returns false if one has
  /// to wait.
  [[nodiscard]] bool clear_successors();

 private:
  /// Applies `edit` to the record of each of the CA's keys under this parent, and writes only if it changes one.
  void update(const std::function<void(KeyRecord&, const CaKey* present)>& edit);
  void add_records(const std::vector<updown::Revoke>& keys, Distrust distrust);

  Instance& instance_;
  const ParentLink& link_;
  CaName ca_;
  CaName parent_;
  std::set<KeyId> certified_;
  std::set<std::string> offered_;
};

/// Throws a refusal if a parent has shown that the state is an old copy, whose keys may have been revoked since.
void refuse_take_over_by_old_state(Instance& instance);

}  // namespace press
