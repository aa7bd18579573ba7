#include "ca/parent_dialogue.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "support/text.hpp"

namespace press {
namespace {

/// Says whether a key's manifest is named as we would name it, in a directory of our CA's name, in whichever
/// repository. Some registries name the manifests of the CAs that they host in the same way, so this does not prove a
/// key ours.
bool is_named_as_ours(const KeyId& key, const std::optional<PublicationPoint>& point, const Ca& ca,
                      const KeyMemory& keys) {
  const std::string ending = "/" + ca.settings.directory.str() + "/" + FileName{key, ObjectType::manifest}.str();
  return point && point->manifest.str().ends_with(ending) && !keys.foreign_directories.contains(point->directory.str());
}

class ListReader {
 public:
  ListReader(const Ca& ca, const CaName& parent, OwnMemory memory, const KeyMemory& keys, Time now)
      : ca_(ca), classes_(ca.all_classes()), memory_(memory), keys_(keys), now_(now), reading_{.news = {parent}} {}

  ListReading read(const std::vector<updown::Class>& classes) && {
    std::set<std::string> offered;
    for (const updown::Class& offer : classes) {
      if (offer.resources.empty()) {
        for (const KeyId& id : certified_keys({offer})) {
          if (keys_.given_up.contains(id)) reading_.strays.push_back({offer.name, id});
        }
        continue;
      }
      const std::string name = RemoteClass{reading_.news.parent, offer.name}.local_name();
      if (!offered.insert(name).second) reject_input(fmt::format("it lists the class {} twice", in_quotes(offer.name)));
      read_class(name, offer);
    }
    reading_.news.classes = std::move(offered);
    return std::move(reading_);
  }

 private:
  void read_class(const std::string& name, const updown::Class& offer) {
    const auto own = classes_.find(name);
    if (own == classes_.end()) return;
    auto listed = listed_keys(offer);
    const KeyState& state = *own->second;
    const auto* retiring = std::get_if<Retiring>(&state);
    const auto* staging = std::get_if<Staging>(&state);
    const CaKey& current = current_key(state);
    const bool is_dropped = current.certificate && !listed.contains(current.id());
    const bool lists_next = staging != nullptr && listed.contains(staging->next.id());
    for (const CaKey* key : keys_of(state)) {
      const bool is_listed = listed.erase(key->id()) > 0;
      const bool is_old = retiring != nullptr && key == &retiring->old;
      // A key that the parent has dropped may have been retired by a later copy of this state. Only a current key with
      // no sign of that is asked for again, since then it is the parent that has forgotten.
      // It has surely forgotten if it had dropped the whole class.
      const bool is_forgotten =
          !lists_next && memory_ == OwnMemory::whole && (key == &current || ca_.suspended.contains(name));
      const bool may_be_retired = key->certificate && !is_forgotten;
      if (!is_listed && (is_old || may_be_retired)) {
        reading_.news.revoked.insert(key->id());
      } else if (is_old && retiring->awaits_revocation) {
        reading_.to_revoke.push_back({offer.name, *key});
      } else {
        read_key(*key, offer);
      }
    }
    // A parent that revokes by key alone would end a certificate that another class uses.
    for (const CaKey* key : ca_.all_keys()) listed.erase(key->id());
    for (const auto& [id, point] : listed) read_other_key({offer.name, id}, point, current, is_dropped);
  }

  void read_other_key(const updown::Revoke& key, const std::optional<PublicationPoint>& point, const CaKey& current,
                      bool is_dropped) {
    const bool is_beside = point && point->directory == current.point.directory;
    const bool has_our_name = is_named_as_ours(key.key, point, ca_, is_beside ? KeyMemory{} : keys_);
    if (has_our_name && (is_beside || is_dropped)) reading_.successors.push_back(key);
    if (is_beside || keys_.given_up.contains(key.key) || (has_our_name && memory_ == OwnMemory::restored)) {
      reading_.strays.push_back(key);
      if (has_our_name) reading_.lost.push_back(key);
      return;
    }
    reading_.foreign_keys.emplace(key.key, point ? point->directory.str() : "no usable URI");
    if (point && has_our_name && !is_dropped) reading_.namesakes.insert(point->directory.str());
  }

  void read_key(const CaKey& key, const updown::Class& offer) {
    const KeyAssessment assessment = assess_key(key, offer, now_);
    if (assessment.usable) reading_.news.certificates.emplace(key.id(), *assessment.usable);
    // What is wrong with a listed certificate is reported if asking again does not mend it.
    if (!keys_.given_up.contains(key.id())) {
      if (assessment.need != Need::none) reading_.to_certify.push_back({offer.name, key});
    } else if (!assessment.usable && !assessment.starts_at) {
      reading_.news.revoked.insert(key.id());
    }
  }

  const Ca& ca_;
  std::map<std::string, const KeyState*> classes_;
  OwnMemory memory_;
  const KeyMemory& keys_;
  Time now_;
  ListReading reading_;
};

}  // namespace

ListReading read_list(const Ca& ca, const CaName& parent, const std::vector<updown::Class>& classes, OwnMemory memory,
                      Time now, const KeyMemory& keys) {
  return ListReader{ca, parent, memory, keys, now}.read(classes);
}

std::set<KeyId> certified_keys(const std::vector<updown::Class>& classes) {
  std::set<KeyId> keys;
  for (const updown::Class& offer : classes) {
    for (const auto& [id, point] : listed_keys(offer)) keys.insert(id);
  }
  return keys;
}

std::set<KeyId> keys_named_as_ours(const std::vector<updown::Class>& classes, const Ca& ca, const KeyMemory& keys) {
  std::set<KeyId> found;
  for (const updown::Class& offer : classes) {
    for (const auto& [id, point] : listed_keys(offer)) {
      if (is_named_as_ours(id, point, ca, keys)) found.insert(id);
    }
  }
  return found;
}

}  // namespace press
