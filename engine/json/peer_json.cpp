#include "engine/json/peer_json.hpp"

#include "engine/json/json_parts.hpp"

namespace press {
namespace {

Json with_contact(Json peer, const Contact& contact) {
  peer["lastContact"] = time_to_json(contact.succeeded_at);
  peer["failures"] = contact.failures;
  peer["lastError"] = contact.failures > 0 ? Json(contact.error) : Json(nullptr);
  peer["nextContact"] = time_to_json(contact.due_at);
  return peer;
}

}  // namespace

Json identity_to_json(const IdentityCertificate& identity) {
  return {{"keyId", identity.key.id().hex()}, {"expires", format_time(identity.validity.end)}};
}

Json parent_to_json(const ParentStatus& status) {
  const auto class_to_json = [](const auto& entry) {
    const Certification& certificate = entry.second;
    return Json{{"class", entry.first},
                {"resources", certificate.resources.items()},
                {"certificate", certificate.uri.str()},
                {"expires", format_time(certificate.term.validity.end)}};
  };
  const auto suspended_to_json = [](const auto& entry) {
    const SuspendedClass& kept = entry.second;
    const CaKey& key = current_key(kept.keys);
    return Json{{"class", entry.first},
                {"keyId", key.id().hex()},
                {"resources", key.certified().resources.items()},
                {"since", format_time(kept.since)},
                {"keptUntil", format_time(kept.until)}};
  };
  const ParentLink& link = status.link;
  return with_contact({{"ca", link.ca.str()},
                       {"name", link.name.str()},
                       {"serviceUri", link.service.uri},
                       {"parentHandle", link.parent.str()},
                       {"childHandle", link.child.str()},
                       {"identity", identity_to_json(link.service.identity)},
                       {"leaving", link.leaving},
                       {"resources", status.resources().items()},
                       {"certifiedUntil", time_to_json(status.certified_until())},
                       {"classes", array_of(status.certificates, class_to_json)},
                       {"suspendedClasses", array_of(status.suspended, suspended_to_json)},
                       {"acceptsStaleCrl", link.service.accepts_stale_crl}},
                      status.contact);
}

Json repository_to_json(const RepositoryStatus& status) {
  const RepositoryLink& link = status.link;
  return with_contact({{"base", link.place.base.str()},
                       {"notification", link.place.notification ? Json(link.place.notification->str()) : Json(nullptr)},
                       {"serviceUri", link.service.uri},
                       {"publisherHandle", link.publisher.str()},
                       {"ca", link.owner.str()},
                       {"identity", identity_to_json(link.service.identity)},
                       {"used", status.is_used},
                       {"objects", status.objects},
                       {"behindSince", time_to_json(status.contact.behind_since)}},
                      status.contact);
}

Json anchor_to_json(const OfflineAnchor& anchor) {
  Json entry{{"name", anchor.names.name.str()},
             {"expires", format_time(anchor.validity.end)},
             {"ceremonyDue", format_time(anchor.ceremony_due())}};
  for (const std::string role : {"current", "new", "old"})
    entry[role + "Key"] = anchor.tals.contains(role) ? Json(anchor.tals.at(role).key.id().hex()) : Json(nullptr);
  return entry;
}

Json child_to_json(const ChildStatus& status) {
  const auto certificate_to_json = [&](const auto& entry) {
    const ChildKey& key = status.child.keys.at(entry.first);
    return Json{{"keyId", entry.first.hex()},
                {"class", key.class_name},
                {"publishesAt", key.point.directory.str()},
                {"expires", format_time(entry.second.end)}};
  };
  return {{"ca", status.ca.str()},
          {"name", status.child.name.str()},
          {"resources", status.child.entitlement.items()},
          {"identity", identity_to_json(status.child.identity)},
          {"certificates", array_of(status.certificates, certificate_to_json)},
          {"lastContact", time_to_json(status.contact.succeeded_at)}};
}

Json publisher_to_json(const PublisherStatus& status) {
  return {{"name", status.publisher.name.str()},
          {"base", status.base.str()},
          {"identity", identity_to_json(status.publisher.identity)},
          {"objects", status.volume.objects},
          {"size", status.volume.bytes},
          {"maxObjects", status.quota.objects},
          {"maxSize", status.quota.bytes},
          {"faults", status.faults},
          {"lastContact", time_to_json(status.contact.succeeded_at)}};
}

}  // namespace press
