#include "server/peer_scheduler.hpp"

#include "engine/delegation/child/parent_sync.hpp"
#include "engine/delegation/messaging/messaging.hpp"
#include "engine/delegation/publisher/remote_publishing.hpp"
#include "server/current_error.hpp"

namespace press {
namespace {

/// Each look for calls that are due costs four indexed queries.
constexpr std::chrono::milliseconds kPeerTick{200};

std::string server_of(const Service& service) {
  const std::size_t host = service.uri.find("//");
  return service.uri.substr(0, service.uri.find('/', host == std::string::npos ? 0 : host + 2));
}

/// A link that is lost or damaged is for the call itself to mend or report.
PeerCalls::Call call_to(Instance& instance, const PeerId& peer, std::function<void()> task) {
  PeerCalls::Call call{peer.ca, {}, std::move(task)};
  try {
    if (peer.kind == PeerKind::parent) {
      if (const auto link = instance.links().parent(CaName::parse(peer.ca), CaName::parse(peer.name)))
        call.server = server_of(link->service);
    } else if (const auto link = instance.links().repository(RsyncUri::parse(peer.name))) {
      call.ca = link->owner.str();
      call.server = server_of(link->service);
    }
  } catch (const Error&) {
    return call;
  }
  return call;
}

}  // namespace

PeerScheduler::PeerScheduler(DaemonContext& context, ChangeQueue& changes)
    : context_(context), changes_(changes), thread_([this](const std::stop_token& stop) { run(stop); }) {}

void PeerScheduler::finish() {
  thread_ = {};
  for (PeerCalls* calls : {&parents_, &repositories_, &failing_parents_, &failing_repositories_}) calls->finish();
}

void PeerScheduler::run(const std::stop_token& stop) {
  while (context_.monotonic_clock().sleep(stop, kPeerTick)) {
    try {
      if (context_.leads() && !context_.clock_hold()) start_due_calls();
    } catch (const std::exception&) {
      continue;  // Renewals fail on the state in the same way, and log it.
    }
  }
}

void PeerScheduler::start_due_calls() {
  const CommitWatch::Scope watched{context_.commit_watch()};
  const auto instance = context_.pooled_connection();
  // The mutex stays locked during the search, so that a call which ends meanwhile is not made again.
  const std::scoped_lock lock{mutex_};
  for (const PeerKind kind : {PeerKind::repository, PeerKind::parent}) {
    for (const PeerId& peer : peers_to_call(*instance, kind)) {
      if (calling_.contains(peer)) continue;
      PeerCalls& usual = kind == PeerKind::parent ? parents_ : repositories_;
      PeerCalls& failing = kind == PeerKind::parent ? failing_parents_ : failing_repositories_;
      (instance->contacts().get(peer).failures > 0 ? failing : usual).post(call_to(*instance, peer, [this, peer] {
        call(peer);
      }));
      calling_.insert(peer);
    }
  }
}

void PeerScheduler::call(const PeerId& peer) {
  if (context_.is_stopping()) return;
  ChangeReport report;
  try {
    const auto instance = context_.pooled_connection();
    const Commit commit = [&](const ChangeBuilder& operation) {
      return changes_.commit(operation, {.actor = {"scheduler", "serve"}});
    };
    report =
        peer.kind == PeerKind::parent ? sync_with_parent(*instance, peer, commit) : publish_remotely(*instance, peer);
  } catch (const std::exception&) {
    report.problems = current_error().problems();
    // The failure could not be noted, so no back-off is stored.
    std::ignore = context_.monotonic_clock().sleep(context_.stop_token(), Seconds{5});
  }
  for (const auto& [base, files] : report.remote)
    context_.log().info("sent", {{"repository", base.str()}, {"files", std::to_string(files)}});
  if (!context_.is_stopping()) context_.log().problems("peer", report.problems);
  const std::scoped_lock lock{mutex_};
  calling_.erase(peer);
}

}  // namespace press
