#include "engine/delegation/peer_rounds.hpp"

#include <atomic>
#include <future>

#include "engine/delegation/child/parent_sync.hpp"
#include "engine/delegation/publisher/remote_publishing.hpp"

namespace press {
namespace {

void call_kind(Instance& instance, const std::set<PeerId>& peers, PeerKind kind, const ChangeOptions& options,
               ChangeReport& report);

ChangeReport call_peer(Instance& instance, const PeerId& peer, const ChangeOptions& options) {
  if (peer.kind == PeerKind::repository) return publish_remotely(instance, peer);
  const ChangeOptions following{.actor = options.actor};
  return sync_with_parent(instance, peer, [&](const ChangeBuilder& operation) {
    ChangeReport report = make_change(instance, operation, following);
    if (report.changed) call_kind(instance, report.peers, PeerKind::repository, following, report);
    return report;
  });
}

/// Peers that fail come last, and the CAs take turns, so that one CA's stalled parents do not hold up another's.
std::vector<PeerId> in_order_of_calls(Instance& instance, const std::set<PeerId>& peers, PeerKind kind) {
  std::map<std::string, std::size_t> turns;
  std::multimap<std::pair<bool, std::size_t>, PeerId> ranked;
  for (const PeerId& peer : peers) {
    if (peer.kind == kind)
      ranked.emplace(std::pair{instance.contacts().get(peer).failures > 0, turns[peer.ca]++}, peer);
  }
  std::vector<PeerId> ordered;
  ordered.reserve(ranked.size());
  for (const auto& entry : ranked) ordered.push_back(entry.second);
  return ordered;
}

void call_kind(Instance& instance, const std::set<PeerId>& peers, PeerKind kind, const ChangeOptions& options,
               ChangeReport& report) {
  const std::vector<PeerId> chosen = in_order_of_calls(instance, peers, kind);
  std::vector<ChangeReport> outcomes(chosen.size());
  std::atomic<std::size_t> next = 0;
  const auto work = [&](Instance& connection) {
    for (std::size_t index = next++; index < chosen.size(); index = next++)
      outcomes[index] = call_peer(connection, chosen[index], options);
  };
  std::vector<std::future<void>> helpers;
  for (std::size_t count = 1; count < std::min(instance.environment().peers_at_once, chosen.size()); ++count) {
    helpers.push_back(
        std::async(std::launch::async, [&] { work(*Instance::open(instance.settings(), instance.environment())); }));
  }
  work(instance);
  for (std::future<void>& helper : helpers) helper.get();
  for (ChangeReport& outcome : outcomes) report.absorb(std::move(outcome));
}

}  // namespace

void call_peers(Instance& instance, const std::set<PeerId>& peers, const ChangeOptions& options, ChangeReport& report) {
  for (const PeerKind kind : {PeerKind::repository, PeerKind::parent})
    call_kind(instance, peers, kind, options, report);
  // A repository that was held for a restored key is called again when the parent has certified another.
  std::erase_if(report.problems, [&](const Problem& problem) {
    return problem.code == ProblemCode{"state_behind"} && problem.about.peer_kind == "repository" &&
           instance.contacts().get({PeerKind::repository, {}, problem.about.peer}).failures == 0;
  });
}

std::set<PeerId> all_peers(Instance& instance) {
  std::set<PeerId> peers;
  for (const PeerKind kind : {PeerKind::parent, PeerKind::repository})
    std::ranges::copy(instance.contacts().to_call(kind), std::inserter(peers, peers.end()));
  return peers;
}

ChangeReport make_change_with_peers(Instance& instance, const ChangeBuilder& operation, const ChangeOptions& options) {
  ChangeReport report = make_change(instance, operation, options);
  call_peers(instance, report.peers, options, report);
  return report;
}

}  // namespace press
