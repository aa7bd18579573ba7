#pragma once

#include <set>

#include "server/change_queue.hpp"
#include "server/peer_calls.hpp"

namespace press {

/// A PeerScheduler calls each parent and remote repository when it has to hear of a change, and otherwise at the poll
/// interval.
class PeerScheduler {
 public:
  PeerScheduler(DaemonContext& context, ChangeQueue& changes);

  void finish();

 private:
  void run(const std::stop_token& stop);
  void start_due_calls();
  void call(const PeerId& peer);

  DaemonContext& context_;
  ChangeQueue& changes_;
  std::mutex mutex_;
  std::set<PeerId> calling_;
  /// These groups of threads are separate, so that peers which time out cannot delay the others.
  PeerCalls parents_;
  PeerCalls repositories_;
  PeerCalls failing_parents_;
  PeerCalls failing_repositories_;
  std::jthread thread_;
};

}  // namespace press
