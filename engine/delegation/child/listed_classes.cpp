#include "engine/delegation/child/listed_classes.hpp"

#include "ca/parent_dialogue.hpp"
#include "engine/state/health_store.hpp"
#include "engine/state/state_write.hpp"
#include "validator/issuer.hpp"

namespace press {
namespace {

std::string hash_if_unlisted(const CaKey& key, const updown::Class& offer, Time now) {
  if (!key.certificate || assess_key(key, offer, now).usable) return {};
  return to_hex(sha256(key.certificate->encoded));
}

}  // namespace

void note_listed_classes(Instance& instance, const ParentLink& link, const std::vector<updown::Class>& classes) {
  const Ca ca = instance.cas().get(link.ca);
  std::map<std::string, ListedClass> listed;
  for (const updown::Class& offer : classes) {
    Findings ignored;
    const auto object = try_decode(ObjectType::certificate, offer.issuer, ignored);
    // A list without a readable issuer makes the call fail, and what was known before still holds.
    if (!object) return;
    const std::string name = RemoteClass{link.name, offer.name}.local_name();
    ListedClass& entry = listed[name];
    entry.issuer = certificate_of(*object)->content.validity;
    if (const auto own = ca.classes.find(name); own != ca.classes.end())
      entry.unlisted = hash_if_unlisted(current_key(own->second.keys), offer, instance.now());
  }
  if (listed == instance.health().listed_classes(link.ca, link.name)) return;
  StateWrite write{instance, OldState::accept};
  write.health().save(link.ca, link.name, listed);
  write.commit();
}

}  // namespace press
