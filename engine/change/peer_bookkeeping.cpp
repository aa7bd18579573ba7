#include "engine/change/peer_bookkeeping.hpp"

#include "engine/state/ceremony_store.hpp"
#include "engine/state/identity_keys.hpp"
#include "engine/state/link_store.hpp"

namespace press {
namespace {

/// Returns the keys that a remote parent has to certify or revoke, each with that parent.
std::set<std::pair<CaName, std::string>> pending_requests_of(const std::optional<Ca>& ca) {
  std::set<std::pair<CaName, std::string>> requests;
  if (!ca || ca->settings.kind != CaKind::remote) return requests;
  for (const auto& [name, resource_class] : ca->classes) {
    const CaName parent = RemoteClass::parse(name).parent;
    for (const CaKey* key : keys_of(resource_class.keys)) {
      if (!key->certificate) requests.emplace(parent, "certify " + key->id().hex());
    }
    if (const auto* retiring = std::get_if<Retiring>(&resource_class.keys);
        retiring != nullptr && retiring->awaits_revocation)
      requests.emplace(parent, "revoke " + retiring->old.id().hex());
  }
  return requests;
}

}  // namespace

void note_for_peers(StateWrite& write, const CaChange& change, std::set<PeerId>& to_call) {
  const CaName& ca = change.after.name;
  ContactStore& contacts = write.contacts();
  const auto call = [&](const CaName& parent) {
    if (parent == offline_parent()) return;
    contacts.expect(PeerId::parent(ca, parent), write.instance().now());
    to_call.insert(PeerId::parent(ca, parent));
  };
  for (const auto& [name, child] : change.children) {
    if (!child) contacts.forget(PeerId::child(ca, name));
  }
  if (change.after.settings.kind == CaKind::remote) {
    const auto known = pending_requests_of(change.before);
    for (const auto& request : pending_requests_of(change.after)) {
      if (!known.contains(request)) call(request.first);
    }
    for (const auto& entry : change.before ? change.before->suspended : change.after.suspended) {
      const bool is_given_up =
          !change.after.classes.contains(entry.first) && !change.after.suspended.contains(entry.first);
      if (is_given_up) call(RemoteClass::parse(entry.first).parent);
    }
    const bool has_moved = change.before && change.before->repository != change.after.repository;
    for (ParentLink& link : change.removed || has_moved ? write.links().parents(ca) : std::vector<ParentLink>{}) {
      link.leaving = link.leaving || change.removed;
      write.links().save(link);
      call(link.name);
    }
  }
  if (!change.removed) return;
  write.links().remove_parent(ca, offline_parent());
  discard_unused_identity(write, ca);
}

bool waits_for_parent(const Ca& ca, const CaName& parent) {
  return std::ranges::any_of(pending_requests_of(ca), [&](const auto& request) { return request.first == parent; });
}

void add_waiting_peers(Instance& instance, const Ca& ca, std::set<PeerId>& peers) {
  const auto add = [&](PeerId peer) {
    if (!peers.contains(peer) && instance.contacts().get(peer).behind_since) peers.insert(std::move(peer));
  };
  for (const CaKey* key : ca.keys()) add(PeerId::repository(RepositoryPlace::of(key->point).base));
  if (ca.repository) add(PeerId::repository(ca.repository->base));
  for (const auto& request : pending_requests_of(ca)) add(PeerId::parent(ca.name, request.first));
}

}  // namespace press
