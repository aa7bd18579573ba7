#pragma once

#include <atomic>

#include "engine/change/route_source.hpp"
#include "engine/state/instance.hpp"
#include "keys/hsm.hpp"
#include "keys/key_source.hpp"
#include "objects/encoder.hpp"
#include "publisher/snapshot_composer.hpp"
#include "server/cluster_node.hpp"
#include "server/commit_watch.hpp"
#include "server/guarded_clock.hpp"
#include "server/log.hpp"
#include "server/monotonic_clock.hpp"

namespace press {

/// This is thrown out of long signing work when the daemon stops. Nothing of that work has been committed.
struct Stopping : std::exception {
  [[nodiscard]] const char* what() const noexcept override { return "the daemon is stopping"; }
};

using PassphraseSource = std::function<std::optional<Secret>(const Settings&)>;

/// This is what the daemon uses of the world outside. Tests supply their own, and all of it must outlive the context.
struct DaemonEnvironment {
  FileSystem& files;
  Clock& clock;
  MonotonicClock& monotonic_clock;
  KeySource& keys;
  const Log& log;
  PassphraseSource passphrase;
  /// If this is set, it is `clock` too, and signing stops while it holds.
  const GuardedClock* clock_guard = nullptr;
};

/// A DaemonContext has what the daemon's threads share: the environment, the settings in force, and a pool of
/// connections to the state.
class DaemonContext {
 public:
  DaemonContext(Settings settings, DaemonEnvironment environment);

  [[nodiscard]] std::shared_ptr<const Settings> settings() const;
  [[nodiscard]] std::shared_ptr<RouteSource> routes() const;
  /// This is null if no dump is configured. A dump that cannot be read is logged, and counts as our failure rather than
  /// as a client's mistake.
  [[nodiscard]] std::shared_ptr<const RouteTable> route_table() const;
  /// Work that is under way ends with the settings that it began with.
  void replace_settings(Settings settings);

  /// This returns a connection for one thread. It goes back into the pool when its last owner is destroyed.
  [[nodiscard]] std::shared_ptr<Instance> pooled_connection();
  /// This opens a new connection, which sees what a command would, even that the state has gone.
  [[nodiscard]] std::unique_ptr<Instance> connect(bool create = false);

  [[nodiscard]] FileSystem& files() const { return environment_.files; }
  [[nodiscard]] const Clock& clock() const { return environment_.clock; }
  [[nodiscard]] const Log& log() const { return environment_.log; }
  [[nodiscard]] MonotonicClock& monotonic_clock() const { return environment_.monotonic_clock; }
  [[nodiscard]] CommitWatch& commit_watch() { return commit_watch_; }

  /// While there is a hold, nothing is signed for the repository, and no peer is called.
  [[nodiscard]] std::optional<ClockHold> clock_hold() const {
    return environment_.clock_guard != nullptr ? environment_.clock_guard->hold() : std::nullopt;
  }

  void begin_stopping() {
    interrupter_.stopping = true;
    stop_.request_stop();
  }
  [[nodiscard]] std::stop_token stop_token() const { return stop_.get_token(); }
  /// This is null unless the state is shared.
  [[nodiscard]] ClusterNode* node() const { return node_.get(); }
  /// This tells whether this node is to do the work that only one node should do.
  [[nodiscard]] bool leads() const { return !node_ || node_->leads(); }
  /// This gives up the leadership if another node runs, and returns whether it did.
  bool step_down_if_not_alone();
  /// This tells whether a request that fails here is worth sending again, or to another node.
  [[nodiscard]] bool is_unavailable() const {
    return is_stopping() || clock_hold() || (node_ && node_->lease() == Lease::none);
  }

  [[nodiscard]] bool is_stopping() const { return interrupter_.stopping; }

 private:
  struct Interrupter final : Progress {
    explicit Interrupter(CommitWatch& commits) : watch(commits) {}

    CommitWatch& watch;
    std::atomic<bool> stopping = false;

    void step() override {
      if (stopping) throw Stopping{};
      watch.note_progress();
    }
  };

  [[nodiscard]] Hsms hsms() const;

  DaemonEnvironment environment_;
  Encoder encoder_;
  CommitWatch commit_watch_{environment_.monotonic_clock};
  Interrupter interrupter_{commit_watch_};
  std::stop_source stop_;
  std::unique_ptr<ClusterNode> node_;
  std::shared_ptr<SnapshotMemory> snapshots_ = std::make_shared<SnapshotMemory>();
  mutable std::mutex mutex_;
  std::shared_ptr<const Settings> settings_;
  std::shared_ptr<RouteSource> routes_;
  Hsms hsms_;
  std::vector<std::unique_ptr<Instance>> idle_;
};

}  // namespace press
