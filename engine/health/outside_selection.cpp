#include "engine/health/outside_selection.hpp"

#include "engine/state/ceremony_store.hpp"
#include "engine/state/history.hpp"
#include "engine/state/key_records.hpp"

namespace press {
namespace {

std::set<CaName> chosen_cas(Instance& instance, const std::optional<CaName>& only) {
  if (!only) {
    const std::vector<CaName> all = instance.cas().names();
    return {all.begin(), all.end()};
  }
  std::set<CaName> names;
  for (auto name = only; name && names.insert(*name).second;) name = instance.cas().get(*name).settings.parent;
  return names;
}

std::map<std::string, Time> revoked_certificates(Instance& instance, const Ca& ca) {
  const KeyRecords& records = instance.key_records();
  std::map<std::string, Time> revoked;
  for (const KeyRecord& record : records.of(ca.name, std::nullopt)) {
    if (!record.revoked_at) continue;
    const Time revoked_at = *record.revoked_at;
    for (const KeyCertificate& certificate : records.certificates(record.id)) revoked[certificate.uri] = revoked_at;
  }
  // A parent may give the certificate of a new key the name that the old one had.
  for (const CaKey* key : ca.keys()) {
    if (key->certificate) revoked.erase(key->certified().uri.str());
  }
  return revoked;
}

/// Some parents date a certificate far back, so the history is asked first.
Time received_at(Instance& instance, const CaName& ca, const KeyId& key, Time start) {
  constexpr std::int64_t kLatestEntries = 500;
  Time received = start + kBackdating;
  for (const HistoryEntry& entry : instance.history().list({.cas = std::set{ca}, .limit = kLatestEntries})) {
    if (entry.kind == "certificate" && entry.detail.find(key.hex()) != std::string::npos) received = entry.time;
  }
  return received;
}

void select_ca(Instance& instance, OutsideSelection& selection, const Ca& ca) {
  selection.has_delegated_children =
      selection.has_delegated_children || !instance.cas().delegated_children(ca.name).empty();
  for (const auto& [class_name, resource_class] : ca.classes) {
    for (const CaKey* key : public_keys_of(resource_class)) {
      selection.keys.insert(key->id());
      selection.wanted.add(key->point, {.directories = {key->point.directory}});
      const Certification& certification = key->certified();
      if (ca.settings.kind == CaKind::trust_anchor) {
        selection.anchors.emplace(key->id(), ca.name);
        selection.wanted.rsync.files.insert(certification.uri);
      } else if (ca.settings.kind == CaKind::remote) {
        selection.wanted.add(key->point, {.files = {certification.uri}});
        const auto received = [&instance, name = ca.name, id = key->id(), start = certification.term.validity.start] {
          return received_at(instance, name, id, start);
        };
        selection.remote_keys.emplace(std::pair{ca.name, key->id()},
                                      RemoteKey{{certification.uri, held_certificate(*key), certification.resources,
                                                 received, revoked_certificates(instance, ca)},
                                                {},
                                                class_name == offline_class()});
      }
    }
  }
}

}  // namespace

OutsideSelection select_for_outside(Instance& instance, const std::optional<CaName>& only, Transports transports,
                                    Time served_since) {
  const Snapshot snapshot{instance};
  OutsideSelection selection{.names = chosen_cas(instance, only)};
  for (const CaName& name : selection.names) {
    try {
      select_ca(instance, selection, instance.cas().get(name));
    } catch (const Error&) {
      continue;  // The damage is reported when the CA is judged.
    }
  }
  if (instance.is_blank())
    fail("nothing has been published", "check that -c names the right configuration, or run " + the_operation("apply"));
  if (only) return selection;
  selection.probe = probe_repository(instance, transports, served_since);
  if (selection.probe.notification) selection.wanted.rrdp.try_emplace(*selection.probe.notification);
  selection.wanted.rsync.files.insert(selection.probe.files.begin(), selection.probe.files.end());
  return selection;
}

std::vector<const CaKey*> public_keys_of(const ResourceClass& resource_class) {
  std::vector<const CaKey*> keys = keys_of(resource_class.keys);
  const auto* retiring = std::get_if<Retiring>(&resource_class.keys);
  std::erase_if(keys, [&](const CaKey* key) {
    return !key->certificate || (retiring != nullptr && retiring->awaits_revocation && key == &retiring->old);
  });
  return keys;
}

}  // namespace press
