#include "engine/operations/parent_operations.hpp"

#include <fmt/core.h>

#include "ca/suspension.hpp"
#include "engine/delegation/child/parent_sync.hpp"
#include "engine/delegation/messaging/messaging.hpp"
#include "engine/delegation/peer_rounds.hpp"
#include "engine/delegation/setup_files.hpp"
#include "engine/operations/enrolment_steps.hpp"
#include "engine/state/ceremony_store.hpp"
#include "engine/state/dialogue_store.hpp"
#include "engine/state/identity_store.hpp"
#include "engine/state/state_write.hpp"
#include "support/text.hpp"

namespace press {
namespace {

bool is_same_parent(const ParentLink& link, const setup::ParentResponse& response) {
  return link.parent == response.parent &&
         (link.service.uri == response.service_uri || link.service.identity.key == response.identity.key);
}

bool is_same_account(const ParentLink& link, const setup::ParentResponse& response) {
  return is_same_parent(link, response) && link.child == response.child;
}

/// Two links to one account would each take the other's key for a stray, and have it revoked.
void refuse_second_link(Instance& instance, const ParentLink& wanted, const setup::ParentResponse& response) {
  for (const ParentLink& link : instance.links().parents(wanted.ca)) {
    if (link.name == wanted.name || !is_same_account(link, response)) continue;
    refuse(ProblemCode{"parent_known"},
           fmt::format("{} has this parent already, as {}", link.ca.str(), link.name.str()),
           "use that name, or " + the_operation("parent remove", link.ca.str() + " " + link.name.str()) + " first",
           PeerId::parent(link.ca, link.name).subject());
  }
}

CaName choose_parent_name(Instance& instance, const CaName& ca, const setup::ParentResponse& response) {
  const std::vector<ParentLink> known = instance.links().parents(ca);
  for (const ParentLink& link : known) {
    if (is_same_account(link, response)) return link.name;
  }
  // A link that has never worked was most likely made from another member's response.
  for (const ParentLink& link : known) {
    if (is_same_parent(link, response) && !instance.contacts().get(PeerId::parent(ca, link.name)).succeeded_at)
      return link.name;
  }
  const std::string stem = name_for(response.parent).value_or(CaName::parse("parent")).str().substr(0, 60);
  for (int number = 1;; ++number) {
    CaName name = CaName::parse(number == 1 ? stem : fmt::format("{}-{}", stem, number));
    if (name != offline_parent() && std::ranges::find(known, name, &ParentLink::name) == known.end()) return name;
  }
}

ParentLink link_for(Instance& instance, const CaName& ca, const CaName& name, const setup::ParentResponse& response) {
  require_remote_ca(instance, ca);
  if (name == offline_parent()) reject_input("the name offline is reserved for an offline anchor", "choose another");
  require_request(instance, ca, "parent");
  const auto former = instance.links().parent(ca, name);
  const bool accepts_stale_crl = former && is_same_parent(*former, response) && former->service.accepts_stale_crl;
  return {ca, name, {response.service_uri, response.identity, accepts_stale_crl}, response.parent, response.child};
}

Event storing_event(const ParentLink& link, bool is_known) {
  return {link.ca, is_known ? Action::changed : Action::added, "parent", link.name.str() + ", at " + link.service.uri};
}

Event leaving_event(const CaName& ca, const CaName& name, bool forget) {
  return {ca, Action::removed, "parent", name.str() + (forget ? ", without waiting for it to revoke" : "")};
}

ChangeBuilder leave_parent(const CaName& ca, const CaName& name) {
  return [ca, name](Instance& /*instance*/, Time /*now*/) {
    ChangeRequest request;
    request.edits[ca].news = ParentNews{.parent = name, .classes = std::set<std::string>{}, .is_left = true};
    return request;
  };
}

ChangeReport preview_storing(Instance& instance, const CaName& ca, const CaName& name,
                             const setup::ParentResponse& response) {
  const Snapshot snapshot{instance};
  const ParentLink link = link_for(instance, ca, name, response);
  refuse_second_link(instance, link, response);
  const auto former = instance.links().parent(ca, name);
  ChangeReport report{.dry_run = true, .changed = former != link};
  if (report.changed) report.events.push_back(storing_event(link, former.has_value()));
  report.notes.emplace_back("a dry run does not call the parent, so what it will certify is not known");
  if (!former || is_same_account(*former, response)) return report;
  report.withdrawn = preview_change(instance, leave_parent(ca, name), {}).withdrawn;
  report.notes.push_back(
      fmt::format("this response is for another account, so routers lose what {} has under {} unless that offers the "
                  "same resources",
                  ca.str(), name.str()));
  return report;
}

ChangeReport preview_leaving(Instance& instance, const ParentLink& link, bool forget, const ChangeOptions& options) {
  ChangeReport report = preview_change(instance, leave_parent(link.ca, link.name), options);
  if (!link.leaving || forget) {
    report.events.push_back(leaving_event(link.ca, link.name, forget));
    report.changed = true;
  }
  return report;
}

ChangeReport store_parent(Instance& instance, const CaName& ca, const CaName& name,
                          const setup::ParentResponse& response, const ChangeOptions& options, RunKind run) {
  if (run == RunKind::dry) return preview_storing(instance, ca, name, response);
  const ParentLink link = link_for(instance, ca, name, response);
  const PeerId peer = PeerId::parent(ca, link.name);
  ChangeReport report;
  {
    const auto lock = lock_peer(instance, peer);
    StateWrite write{instance};
    refuse_second_link(instance, link, response);
    const auto former = instance.links().parent(ca, link.name);
    if (former != link) {
      write.links().save(link);
      write.contacts().reset(peer);
      record_event(write, storing_event(link, former.has_value()), options.actor, report);
    }
    write.dialogues().waive_waits(link);
    write.contacts().expect(peer, instance.now());
    write.commit();
  }
  try_peers(instance, {peer}, options, report);
  return report;
}

ParentLink get_online_parent(Instance& instance, const CaName& ca, const CaName& name) {
  ParentLink link = get_parent(instance, ca, name);
  if (link.is_offline())
    reject_input("an offline anchor is never called",
                 "hold a ceremony, beginning with " + the_operation("anchor request", ca.str()));
  return link;
}

}  // namespace

ParentLink get_parent(Instance& instance, const CaName& ca, const CaName& name) {
  if (auto link = instance.links().parent(ca, name)) return std::move(*link);
  reject_input(ProblemCode{"no_such_peer"},
               fmt::format("{} has no parent named {}", instance.cas().get(ca).name.str(), name.str()),
               the_operation("parent list") + " has them", PeerId::parent(ca, name).subject());
}

ChangeReport add_parent(Instance& instance, const CaName& ca, const std::optional<CaName>& name,
                        const setup::ParentResponse& response, const ChangeOptions& options, RunKind run) {
  const auto known = name ? instance.links().parent(ca, *name) : std::nullopt;
  if (known && !is_same_account(*known, response) &&
      instance.contacts().get(PeerId::parent(ca, known->name)).succeeded_at) {
    refuse(
        ProblemCode{"name_taken"}, fmt::format("{} has another parent named {} already", ca.str(), known->name.str()),
        "choose another name, or if this response is to replace that parent's, use " + the_operation("parent update"),
        PeerId::parent(ca, known->name).subject());
  }
  return store_parent(instance, ca, name ? *name : choose_parent_name(instance, ca, response), response, options, run);
}

ChangeReport update_parent(Instance& instance, const CaName& ca, const CaName& name,
                           const setup::ParentResponse& response, const ChangeOptions& options, RunKind run) {
  return store_parent(instance, ca, get_parent(instance, ca, name).name, response, options, run);
}

ChangeReport set_stale_crl(Instance& instance, const CaName& ca, const CaName& name, bool accept,
                           const ChangeOptions& options) {
  const PeerId peer = PeerId::parent(ca, name);
  ChangeReport report;
  {
    const auto lock = lock_peer(instance, peer);
    StateWrite write{instance};
    ParentLink link = get_online_parent(instance, ca, name);
    if (std::exchange(link.service.accepts_stale_crl, accept) != accept) {
      write.links().save(link);
      record_event(write,
                   {ca, Action::changed, "parent",
                    fmt::format("{}: a stale CRL is {}", name.str(), accept ? "accepted" : "refused")},
                   options.actor, report);
    }
    write.commit();
  }
  try_peers(instance, {peer}, options, report);
  return report;
}

ChangeReport refresh_parents(Instance& instance, const CaName& ca, const std::optional<CaName>& name,
                             const ChangeOptions& options) {
  std::set<PeerId> peers;
  for (const ParentLink& link : name ? std::vector{get_online_parent(instance, ca, *name)}
                                     : instance.links().parents(instance.cas().get(ca).name)) {
    if (link.is_offline()) continue;
    const PeerId peer = PeerId::parent(ca, link.name);
    const auto lock = lock_peer(instance, peer);
    StateWrite write{instance};
    write.dialogues().waive_waits(link);
    write.commit();
    peers.insert(peer);
  }
  if (peers.empty())
    reject_input(ProblemCode{"no_such_peer"}, ca.str() + " has no parent to call",
                 the_operation("parent list") + " has all parents", {ca.str()});
  ChangeReport report;
  call_peers(instance, peers, options, report);
  return report;
}

ChangeBuilder discard_suspended_keys(CaName ca, std::optional<std::string> class_name) {
  return [ca = std::move(ca), class_name = std::move(class_name)](Instance& instance, Time /*now*/) {
    ChangeRequest request;
    for (const std::string& name : names_of_suspended_classes(instance.cas().get(ca))) {
      if (class_name.value_or(name) == name) request.edits[ca].discard.insert(name);
    }
    if (request.edits.empty()) {
      request.notes.push_back(fmt::format("{} has no suspended class{}, so no key was given up", ca.str(),
                                          class_name ? " named " + in_quotes(*class_name) : ""));
    }
    return request;
  };
}

ChangeReport remove_parent(Instance& instance, const CaName& ca, const CaName& name, bool forget,
                           const ChangeOptions& options, RunKind run) {
  if (run == RunKind::dry) return preview_leaving(instance, get_parent(instance, ca, name), forget, options);
  const PeerId peer = PeerId::parent(ca, name);
  ChangeReport report;
  {
    ParentLink link = get_parent(instance, ca, name);
    const auto lock = lock_peer(instance, peer);
    report = make_change(instance, leave_parent(ca, name), options);
    if (!report.problems.empty() && !report.changed) return report;
    StateWrite write{instance};
    if (!std::exchange(link.leaving, true) || forget)
      record_event(write, leaving_event(ca, name, forget), options.actor, report);
    write.links().save(link);
    write.contacts().expect(peer, instance.now());
    if (forget || link.is_offline()) drop_parent(write, link);
    write.commit();
  }
  std::erase_if(report.peers, [](const PeerId& it) { return it.kind == PeerKind::parent; });
  call_peers(instance, report.peers, options, report);
  try_peers(instance, {peer}, options, report);
  return report;
}

}  // namespace press
