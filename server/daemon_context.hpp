#pragma once

#include <atomic>

#include "engine/change/route_source.hpp"
#include "engine/state/instance.hpp"
#include "keys/hsm.hpp"
#include "keys/key_pool.hpp"
#include "objects/encoder.hpp"
#include "publisher/snapshot_composer.hpp"
#include "server/cluster_node.hpp"

namespace press {

/// Thrown out of long signing work when the daemon stops. Nothing of that work has been committed.
struct Stopping : std::exception {
  [[nodiscard]] const char* what() const noexcept override { return "the daemon is stopping"; }
};

using PassphraseSource = std::function<std::optional<Secret>(const Settings&)>;

/// What the daemon's threads share: the settings in force, the key pool, and connections to the state.
class DaemonContext {
 public:
  DaemonContext(Settings settings, FileSystem& files, Clock& clock, PassphraseSource passphrase, Log& log);

  [[nodiscard]] std::shared_ptr<const Settings> settings() const;
  [[nodiscard]] std::shared_ptr<RouteSource> routes() const;
  /// Null if no dump is configured. One that cannot be read is logged, and is our failure, not a client's mistake.
  [[nodiscard]] std::shared_ptr<const RouteTable> route_table() const;
  /// Work that is under way ends with the settings that it began with.
  void replace_settings(Settings settings);

  /// A connection for one thread, which is used again once it is let go.
  [[nodiscard]] std::shared_ptr<Instance> borrow();
  /// A new connection, which sees what a command would: even that the state has gone.
  [[nodiscard]] std::unique_ptr<Instance> connect(bool create = false);

  [[nodiscard]] FileSystem& files() const { return files_; }
  [[nodiscard]] const Clock& clock() const { return clock_; }
  [[nodiscard]] const Log& log() const { return log_; }
  [[nodiscard]] const KeyPool& key_pool() const { return keys_; }

  void begin_stopping() {
    interrupter_.stopping = true;
    stop_.request_stop();
  }
  [[nodiscard]] std::stop_token stop_token() const { return stop_.get_token(); }
  /// Null unless the state is shared.
  [[nodiscard]] ClusterNode* node() const { return node_.get(); }
  /// Whether the work that only one node should do is ours.
  [[nodiscard]] bool leads() const { return !node_ || node_->leads(); }
  /// Gives up the lead if another node runs, and returns whether it did.
  bool make_way();
  /// Whether a request that fails here is worth sending again, or to another node.
  [[nodiscard]] bool is_unavailable() const { return is_stopping() || (node_ && node_->lease() == Lease::none); }

  [[nodiscard]] bool is_stopping() const { return interrupter_.stopping; }

 private:
  struct Interrupter final : Progress {
    std::atomic<bool> stopping = false;

    void step() override {
      if (stopping) throw Stopping{};
    }
  };

  [[nodiscard]] Hsms hsms() const;

  FileSystem& files_;
  Clock& clock_;
  PassphraseSource passphrase_;
  Log& log_;
  KeyPool keys_;
  Encoder encoder_;
  Interrupter interrupter_;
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
