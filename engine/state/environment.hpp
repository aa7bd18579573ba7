#pragma once

#include <functional>
#include <map>
#include <memory>
#include <stop_token>

#include "engine/configuration/settings.hpp"
#include "keys/secret.hpp"
#include "support/progress.hpp"

namespace press {

class Encoder;
class Hsm;
class SnapshotMemory;

/// The environment is what an instance uses of the world outside, and what the instances of one process share. Tests
/// put their own in its place.
struct Environment {
  FileSystem& files;
  Clock& clock;
  KeySource& key_source;
  const Encoder& encoder;
  Progress& progress;
  /// This is called only when a private key is needed.
  std::function<std::optional<Secret>()> passphrase;
  /// A stop ends calls to peers early.
  std::stop_token stop;
  /// This carries a message to a peer, and returns its answer. If it is not set, HTTP is used.
  std::function<Bytes(const std::string& url, ByteView message)> post;
  /// This says whether a parent's repository serves a file. If it is not set, rsync is used.
  std::function<bool(const RsyncUri& uri)> is_served;
  std::map<std::string, std::shared_ptr<Hsm>> hsms;
  /// If this is null, each instance remembers its own snapshots.
  std::shared_ptr<SnapshotMemory> snapshots;
  /// This many peers may be called at once, each over a connection of its own to the state.
  std::size_t peers_at_once = 1;
};

/// Call this once for each process. No module is loaded until a key is needed.
[[nodiscard]] std::map<std::string, std::shared_ptr<Hsm>> configure_hsms(const Settings& settings, FileSystem& files,
                                                                         const std::stop_token& stop = {});

}  // namespace press
