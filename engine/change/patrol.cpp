#include "engine/change/patrol.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "ca/ca_copies.hpp"
#include "ca/copied_tables.hpp"
#include "engine/change/history_retention.hpp"
#include "engine/state/link_store.hpp"
#include "engine/state/state_copies.hpp"
#include "engine/state/stored_files.hpp"
#include "engine/state/uncopied_losses.hpp"
#include "publisher/copied_tables.hpp"
#include "publisher/repository.hpp"
#include "support/text.hpp"

namespace press {
namespace {

/// Rebuilds what was lost together with its copies, and notes what cannot be rebuilt.
void mend_uncopied_losses(Instance& instance, std::vector<Problem>& warnings) {
  const std::vector<CaName> names = cas_to_search(instance);
  for (const Damage& damage : rebuild_rows(instance, names))
    warnings.push_back(problem_of(instance, damage).with_severity(Severity::warning));
  std::vector<Damage> remaining;
  {
    const Snapshot snapshot{instance};
    remaining = find_uncopied_losses(instance, names);
  }
  note_damage(instance, remaining);
}

void mend_slice(Instance& instance, const RowSlice& slice, std::vector<Problem>& warnings) {
  std::vector<RowScope> scopes = slice.scopes;
  {
    const Snapshot snapshot{instance};
    // A CA whose row is lost is never due, so it cannot wait for its slice.
    if (instance.ca_copies().has_hidden_renewal(instance.now())) scopes.insert(scopes.end(), {{&kCaRows}, {&kKeyRows}});
    std::erase_if(scopes, [&](const RowScope& scope) { return instance.copies().compare(scope).empty(); });
    const Sequence head = instance.objects().head();
    if (head > 0 && !instance.objects().seal(head)) scopes.push_back({&kObjectRows});
  }
  for (const Damage& damage : mend_rows(instance, scopes))
    warnings.push_back(problem_of(instance, damage).with_severity(Severity::warning));
  if (slice.next.first.empty() || !instance.copies().exceed(kMostRowsToSearch))
    mend_uncopied_losses(instance, warnings);
  if (slice.next.first.empty()) {
    std::vector<Damage> lost_keys;
    for (const auto& [key, ca] : instance.ca_copies().keys_without_material()) {
      lost_keys.push_back({std::string{kPrivateKeysTable}, ca, instance.now(), 1,
                           fmt::format("the private key {} of {} is missing from the database", key, ca)});
    }
    note_damage(instance, lost_keys);
    schedule_forgotten_peers(instance);
  }
  if (instance.copies().is_at(slice.next)) return;
  StateWrite write{instance, OldState::accept};
  write.copies().advance(slice);
  write.commit();
}

/// Signs again the files that could be found nowhere, since their CA gets no manifest without them.
ChangeReport replace_lost_files(Instance& instance, const Commit& commit) {
  std::vector<Damage> open = instance.damage().list();
  std::erase_if(open, [&](const Damage& damage) {
    return damage.cause.empty() || (damage.table != kObjectRows.name && damage.table != kRemoteObjectRows.name) ||
           ca_of(instance, damage).empty();
  });
  // A reissue takes the intents as they are, and would withdraw the objects of those that are lost.
  std::erase_if(open, [&](const Damage& damage) {
    const auto ca = instance.cas().find(CaName::parse(ca_of(instance, damage)));
    return ca && count_lost_intents(instance, *ca) > 0;
  });
  if (open.empty()) return {};
  ChangeReport report = commit([&](Instance& current, Time /*now*/) {
    ChangeRequest request{.is_involuntary = true};
    for (const Damage& damage : open) reissue_lost_files(current, CaName::parse(ca_of(current, damage)), request.edits);
    return request;
  });
  if (!report.problems.empty()) return report;
  StateWrite write{instance};
  for (const Damage& damage : open) write.damage().settle(damage);
  write.commit();
  return report;
}

void bound_serials(Instance& instance) {
  if (!instance.repository().rrdp_log().last_forgettable(instance.now())) return;
  StateWrite write{instance};
  write.forget_old_serials();
  write.commit();
}

}  // namespace

Edit& reissue_of(Edits& edits, Instance& instance, const CaName& ca) {
  Edit& edit = edits[ca];
  if (edit.recovery) return edit;
  Recovery& recovery = edit.recovery.emplace();
  for (const CaName& name : instance.cas().delegated_children(ca)) {
    const auto child = instance.cas().delegated_child(ca, name);
    if (!child) continue;
    for (const auto& [id, key] : child->keys) recovery.certified.insert(id);
  }
  return edit;
}

void reissue_lost_files(Instance& instance, const CaName& ca, Edits& edits) {
  StoredFiles files{instance};
  const Ca stored = instance.cas().get(ca);
  const Products products = instance.cas().products(ca);
  for (const CaKey* key : stored.keys()) {
    if (!key->manifest) continue;
    const RsyncUri& directory = key->point.directory;
    const bool lacks_own = !files.hash_of(key->point.manifest) || !files.hash_of(key->crl_uri()) ||
                           (key->certified().issuer == key->id() && !files.hash_of(key->certified().uri));
    if (lacks_own) std::ignore = reissue_of(edits, instance, ca);
    for (const auto& [slot, product] : products) {
      if (product.issuer != key->id() || files.hash_of(directory / product.name.str()) == product.hash) continue;
      if (auto& recovery = reissue_of(edits, instance, ca).recovery)
        recovery->revocations[key->id()].push_back({product.serial, instance.now(), product.term.validity.end});
      // A CA of this instance looks after its own certificate.
      const auto child =
          slot.is_ca_certificate() ? instance.ca_copies().owner_of_key(split_words(slot.purpose).back()) : std::nullopt;
      if (child) std::ignore = reissue_of(edits, instance, CaName::parse(*child));
    }
  }
}

void schedule_forgotten_peers(Instance& instance) {
  std::set<PeerId> peers;
  for (const ParentLink& link : instance.links().parents(std::nullopt)) {
    if (!link.is_offline()) peers.insert(PeerId::parent(link.ca, link.name));
  }
  for (const RepositoryLink& link : instance.links().repositories()) peers.insert(PeerId::repository(link.place.base));
  for (const PeerKind kind : {PeerKind::parent, PeerKind::repository}) {
    for (const PeerId& peer : instance.contacts().to_call(kind)) peers.erase(peer);
  }
  if (peers.empty()) return;
  StateWrite write{instance, OldState::accept};
  for (const PeerId& peer : peers) {
    const bool exists = peer.kind == PeerKind::parent
                            ? instance.links().parent(CaName::parse(peer.ca), CaName::parse(peer.name)).has_value()
                            : instance.links().repository(RsyncUri::parse(peer.name)).has_value();
    if (!exists) continue;
    write.contacts().reset(peer);
    write.contacts().expect(peer, instance.now());
  }
  write.commit();
}

ChangeReport patrol(Instance& instance, const Commit& commit, const NodeRole& role, std::int64_t rows) {
  ChangeReport report;
  if (instance.is_stand_in()) return report;
  try {
    const RowSlice slice = instance.copies().next_slice(copied_tables(), rows);
    if (role.leads) mend_slice(instance, slice, report.warnings);
    const auto paths = std::ranges::find(slice.scopes, &kObjectRows, &RowScope::table);
    const std::vector<std::string> mended = instance.repository().mend_outputs(
        paths == slice.scopes.end() ? "" : paths->from, paths == slice.scopes.end() ? "" : paths->until,
        slice.next.first.empty() ? Effort::full : Effort::brief, role);
    if (!mended.empty()) {
      report.warnings.push_back(
          {.code = ProblemCode{"files_damaged"},
           .cause = fmt::format("wrote {} again that had gone missing or changed, such as {}",
                                count_of(mended.size(), "public file"), printable(mended.front())),
           .remedy = "find out what else writes to the public directory",
           .severity = Severity::warning});
    }
    if (role.leads) report.absorb(replace_lost_files(instance, commit));
    if (role.leads) apply_history_retention(instance);
    if (role.leads) bound_serials(instance);
  } catch (const Error& error) {
    // The renewal must go ahead. It meets the same refusal, if that is what this is.
    if (error.kind() != ErrorKind::refused)
      report.warnings.push_back(
          error.problems().front().within("cannot look for damage: ").with_severity(Severity::warning));
  }
  return report;
}

}  // namespace press
