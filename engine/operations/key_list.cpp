#include "engine/operations/key_list.hpp"

#include <algorithm>

namespace press {
namespace {

std::string_view fate_in_class(const KeyState& state, const CaKey& key) {
  if (key.id() == current_key(state).id()) return key.certificate ? "active" : "uncertified";
  const auto* retiring = std::get_if<Retiring>(&state);
  if (retiring == nullptr) return "staging";
  return retiring->awaits_revocation ? "revoking" : "retiring";
}

ListedKey list_key(Instance& instance, const std::optional<Ca>& ca, const KeyRecord& record) {
  ListedKey listed{record, record.abandoned_at ? "abandoned" : "revoking",
                   instance.key_records().certificates(record.id)};
  for (const CaKey* key : ca ? ca->all_keys() : std::vector<const CaKey*>{}) {
    if (!ca || key->id() != record.id) continue;
    listed.fate = ca->suspended.contains(record.class_name)
                      ? "suspended"
                      : fate_in_class(ca->classes.at(record.class_name).keys, *key);
    // A key that is older than the records has none of its certificate.
    if (key->certificate && listed.certificates.empty())
      listed.certificates.push_back(KeyCertificate::of(*key->certificate));
  }
  if (record.revoked_at) listed.fate = "revoked";
  return listed;
}

}  // namespace

KeyList list_keys(Instance& instance, const CaName& name) {
  const Snapshot snapshot{instance};
  const auto ca = instance.cas().find(name);
  KeyList list{name};
  for (const KeyRecord& record : instance.key_records().of(name, ca))
    list.keys.push_back(list_key(instance, ca, record));
  if (list.keys.empty()) std::ignore = instance.cas().get(name);
  return list;
}

}  // namespace press
