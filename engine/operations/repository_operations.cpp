#include "engine/operations/repository_operations.hpp"

#include "engine/change/publication_lag.hpp"
#include "engine/change/validator_limits.hpp"
#include "engine/delegation/child/key_standing.hpp"
#include "engine/delegation/messaging/messaging.hpp"
#include "engine/delegation/peer_rounds.hpp"
#include "engine/delegation/publisher/remote_publishing.hpp"
#include "engine/delegation/setup_files.hpp"
#include "engine/operations/enrolment_steps.hpp"
#include "engine/state/state_write.hpp"

namespace press {
namespace {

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
  return is_proven || !instance.identities().find(ca) ? former.owner : ca;
}

/// Only the parents can tell whether the keys of this state are still the certified ones.
ChangeReport check_take_over(Instance& instance, const CaName& ca, const RsyncUri& base, const ChangeOptions& options) {
  const std::set<PeerId> parents = parents_concerned(instance, ca, base);
  ChangeReport calls;
  call_peers(instance, parents, options, calls);
  refuse_take_over_by_old_state(instance);
  ChangeReport report{.changed = calls.changed};
  report.events = std::move(calls.events);
  for (const PeerId& parent : parents) {
    if (instance.contacts().get(parent).failures == 0) continue;
    report.notes.push_back(parent.to_string() + " could not confirm our keys; if this state is an old copy, use " +
                           the_operation("restore", "FILE").to_string());
  }
  return report;
}

}  // namespace

ChangeReport use_repository(Instance& instance, const CaName& ca, const setup::RepositoryResponse& response,
                            Claim claim, const ChangeOptions& options) {
  require_movable_ca(instance, ca);
  const RsyncUri& own = instance.settings().repository.rsync;
  if (own.str().starts_with(response.base.str()))
    reject_input(response.base.str() + " is, or holds, this instance's own repository", "use --local for that");
  RepositoryLink link{
      {response.base, response.notification}, ca, {response.service_uri, response.identity}, response.publisher, claim};
  require_public_place(instance.cas().get(ca), link.place, instance.settings());
  const PeerId peer = PeerId::repository(response.base);
  ChangeReport report;
  if (claim == Claim::everything) report = check_take_over(instance, ca, response.base, options);
  {
    // Until the CA names the repository, a call to it would find it unused, and drop it.
    const auto lock = lock_peer(instance, peer);
    {
      StateWrite write{instance};
      const auto former = instance.links().repository(response.base);
      if (former) {
        if (former->publisher == link.publisher) link.owner = owner_of_account(instance, *former, ca);
        link.claim = std::max(claim, former->claim);
      }
      require_request(instance, link.owner, "repository");
      if (former != link)
        write.record({ca, former ? Action::changed : Action::added, "repository",
                      response.base.str() + ", through " + link.service.uri},
                     options.actor);
      write.links().save(link);
      write.contacts().reset(peer);
      write.remote_objects().served().reset(response.base);
      write.contacts().expect(peer, instance.now());
      write.commit();
    }
    ChangeReport checked = std::exchange(report, make_change(instance, move_to(ca, link.place), options));
    report.absorb(std::move(checked));
  }
  if (auto warning = remote_uri_warning(link.place, instance.settings()))
    report.warnings.push_back(std::move(*warning));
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

ChangeReport forget_repository(Instance& instance, const RsyncUri& base, const Actor& actor) {
  const auto link = instance.links().repository(base);
  if (!link)
    reject_input(ProblemCode{"no_such_peer"}, "there is no repository at " + base.str(),
                 the_operation("repository list") + " has them");
  const auto lock = lock_peer(instance, PeerId::repository(base));
  std::ignore = instance.unlocked_keys();
  StateWrite write{instance};
  if (instance.cas().uses_repository(base))
    refuse(ProblemCode{"repository_in_use"}, "a CA publishes at " + base.str(),
           "move it with " + the_operation("repository use") + ", and let its rollover finish",
           PeerId::repository(base).subject());
  drop_repository(write, *link);
  ChangeReport report;
  record_event(write, {link->owner, Action::removed, "repository", base.str() + ", without withdrawing from it"}, actor,
               report);
  write.commit();
  return report;
}

}  // namespace press
