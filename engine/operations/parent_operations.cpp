#include "engine/operations/parent_operations.hpp"

#include <fmt/core.h>

#include "engine/change/publication_lag.hpp"
#include "engine/delegation/child/parent_sync.hpp"
#include "engine/delegation/messaging/messaging.hpp"
#include "engine/delegation/peer_rounds.hpp"
#include "engine/delegation/publisher/remote_publishing.hpp"
#include "engine/delegation/setup_files.hpp"
#include "engine/state/ceremony_store.hpp"
#include "engine/state/identity_store.hpp"
#include "engine/state/state_write.hpp"

namespace press {
namespace {

void require_request(Instance& instance, const CaName& ca, std::string_view command) {
  if (IdentityStore{instance.database()}.find(ca)) return;
  reject_input(fmt::format("{} has made no request that this could answer", ca.str()),
               fmt::format("send the other side the output of `rpki-press {} request {}`", command, ca.str()));
}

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
  // One that has never worked was most likely another member's response.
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

void record_event(Instance& instance, Event event, const Actor& actor, ChangeReport& report) {
  instance.history().record(event, actor, instance.now(), std::nullopt);
  report.events.push_back(std::move(event));
  report.changed = true;
}

/// Calls the peers, and turns their failures into notes. A refusal stays one.
void try_peers(Instance& instance, const std::set<PeerId>& peers, const ChangeOptions& options, ChangeReport& report) {
  ChangeReport calls;
  call_peers(instance, peers, options, calls);
  if (calls.problem_kind != ErrorKind::refused) {
    for (const Problem& problem : std::exchange(calls.problems, {}))
      calls.notes.push_back("it is stored, but there was no success yet: " + problem.to_string());
  }
  report.absorb(std::move(calls));
}

ChangeReport store_parent(Instance& instance, const CaName& ca, const CaName& name,
                          const setup::ParentResponse& response, const ChangeOptions& options) {
  require_remote_ca(instance, ca);
  if (name == offline_parent()) reject_input("the name offline is reserved for an offline anchor", "choose another");
  require_request(instance, ca, "parent");
  const ParentLink link{ca, name, {response.service_uri, response.identity}, response.parent, response.child};
  const PeerId peer = PeerId::parent(ca, link.name);
  ChangeReport report;
  {
    const auto lock = lock_peer(instance, peer);
    StateWrite write{instance};
    refuse_second_link(instance, link, response);
    const auto former = instance.links().parent(ca, link.name);
    if (former != link) {
      instance.links().save(link);
      instance.contacts().reset(peer);
      record_event(
          instance,
          {ca, former ? Action::changed : Action::added, "parent", link.name.str() + ", at " + link.service.uri},
          options.actor, report);
    }
    instance.contacts().expect(peer, instance.now());
    write.commit();
  }
  try_peers(instance, {peer}, options, report);
  return report;
}

ChangeBuilder move_to(const CaName& ca, const std::optional<RepositoryPlace>& place) {
  return [ca, place](Instance& /*instance*/, Time /*now*/) {
    ChangeRequest request;
    request.edits[ca].move = RepositoryMove{place};
    return request;
  };
}

void conclude_move(Instance& instance, const CaName& ca, const ChangeOptions& options, ChangeReport& report) {
  try_peers(instance, report.peers, options, report);
  const Ca moved = instance.cas().get(ca);
  if (!is_out_of_place(instance, moved)) return;
  report.notes.push_back(ca.str() +
                         (phase_of(moved) == "staging" ? " publishes in both repositories while its new key is staging"
                                                       : " must first finish its present rollover") +
                         "; `rpki-press renew` or the daemon completes the move");
}

/// CAs that are given one response share the account, which knows only the identity of the CA that asked for it.
CaName owner_of_account(Instance& instance, const RepositoryLink& former, const CaName& ca) {
  const bool is_proven = instance.contacts().get(PeerId::repository(former.place.base)).succeeded_at ||
                         former.publisher.str() == former.owner.str();
  // Otherwise the response was most likely given to the wrong CA at first.
  return is_proven || !IdentityStore{instance.database()}.find(ca) ? former.owner : ca;
}

}  // namespace

ParentLink get_parent(Instance& instance, const CaName& ca, const CaName& name) {
  if (auto link = instance.links().parent(ca, name)) return std::move(*link);
  reject_input(ProblemCode{"no_such_peer"},
               fmt::format("{} has no parent named {}", instance.cas().get(ca).name.str(), name.str()),
               the_operation("parent list") + " has them", PeerId::parent(ca, name).subject());
}

ChangeReport add_parent(Instance& instance, const CaName& ca, const std::optional<CaName>& name,
                        const setup::ParentResponse& response, const ChangeOptions& options) {
  const auto known = name ? instance.links().parent(ca, *name) : std::nullopt;
  if (known && !is_same_account(*known, response) &&
      instance.contacts().get(PeerId::parent(ca, known->name)).succeeded_at) {
    refuse(
        ProblemCode{"name_taken"}, fmt::format("{} has another parent named {} already", ca.str(), known->name.str()),
        "choose another name, or if this response is to replace that parent's, use " + the_operation("parent update"));
  }
  return store_parent(instance, ca, name ? *name : choose_parent_name(instance, ca, response), response, options);
}

ChangeReport update_parent(Instance& instance, const CaName& ca, const CaName& name,
                           const setup::ParentResponse& response, const ChangeOptions& options) {
  return store_parent(instance, ca, get_parent(instance, ca, name).name, response, options);
}

ChangeReport remove_parent(Instance& instance, const CaName& ca, const CaName& name, bool forget,
                           const ChangeOptions& options) {
  const PeerId peer = PeerId::parent(ca, name);
  ChangeReport report;
  {
    ParentLink link = get_parent(instance, ca, name);
    const auto lock = lock_peer(instance, peer);
    const ChangeBuilder leave = [&](Instance& /*instance*/, Time /*now*/) {
      ChangeRequest request{.guard_withdrawals = true};
      request.edits[ca].news = ParentNews{name, std::set<std::string>{}};
      return request;
    };
    report = make_change(instance, leave, options);
    if (!report.problems.empty() && !report.changed) return report;
    StateWrite write{instance};
    if (!std::exchange(link.leaving, true))
      record_event(instance, {ca, Action::removed, "parent", name.str()}, options.actor, report);
    instance.links().save(link);
    instance.contacts().expect(peer, instance.now());
    if (forget || link.is_offline()) drop_parent(instance, link);
    write.commit();
  }
  std::erase_if(report.peers, [](const PeerId& it) { return it.kind == PeerKind::parent; });
  call_peers(instance, report.peers, options, report);
  try_peers(instance, {peer}, options, report);
  return report;
}

ChangeReport use_repository(Instance& instance, const CaName& ca, const setup::RepositoryResponse& response,
                            Claim claim, const ChangeOptions& options) {
  require_movable_ca(instance, ca);
  const RsyncUri& own = instance.settings().repository.rsync;
  if (own.str().starts_with(response.base.str()))
    reject_input(response.base.str() + " is, or holds, this instance's own repository", "use --local for that");
  RepositoryLink link{
      {response.base, response.notification}, ca, {response.service_uri, response.identity}, response.publisher, claim};
  const PeerId peer = PeerId::repository(response.base);
  ChangeReport report;
  {
    // Until the CA names the repository, a call to it would find it unused, and drop it.
    const auto lock = lock_peer(instance, peer);
    {
      StateWrite write{instance};
      if (const auto former = instance.links().repository(response.base)) {
        if (former->publisher == link.publisher) link.owner = owner_of_account(instance, *former, ca);
        link.claim = std::max(claim, former->claim);
      }
      require_request(instance, link.owner, "repository");
      instance.links().save(link);
      instance.contacts().reset(peer);
      instance.contacts().expect(peer, instance.now());
      write.commit();
    }
    report = make_change(instance, move_to(ca, link.place), options);
  }
  report.peers.insert(peer);
  conclude_move(instance, ca, options, report);
  return report;
}

ChangeReport use_own_repository(Instance& instance, const CaName& ca, const ChangeOptions& options) {
  if (!instance.settings().repository.exists)
    reject_input("this instance has no repository of its own", "set repository.rsync and repository.rrdp");
  ChangeReport report = make_change(instance, move_to(instance.cas().get(ca).name, std::nullopt), options);
  conclude_move(instance, ca, options, report);
  return report;
}

void forget_repository(Instance& instance, const RsyncUri& base) {
  const auto link = instance.links().repository(base);
  if (!link)
    reject_input(ProblemCode{"no_such_peer"}, "there is no repository at " + base.str(),
                 the_operation("repository list") + " has them");
  const auto lock = lock_peer(instance, PeerId::repository(base));
  std::ignore = instance.unlocked_keys();
  StateWrite write{instance};
  if (instance.cas().uses_repository(base))
    refuse(ProblemCode{"repository_in_use"}, "a CA publishes at " + base.str(),
           "move it with " + the_operation("repository use") + ", and let its rollover finish");
  drop_repository(instance, *link);
  write.commit();
}

}  // namespace press
