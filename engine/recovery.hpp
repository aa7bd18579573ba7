#pragma once

#include "engine/change.hpp"

namespace press {

/// What the repository on disk tells of the time after a backup.
struct Aftermath {
  /// The keys that have a valid certificate there.
  std::set<KeyId> certified;
  /// The trust anchors and topmost keys whose publication points could be read.
  std::set<CaName> readable_tops;
  /// For each key, what it has revoked and what it has issued.
  std::map<KeyId, std::vector<Revocation>> revoked;
  std::map<KeyId, std::vector<Revocation>> issued;
  /// Published there, and not in the backup.
  std::vector<std::string> lost_payloads;
  Time latest_manifest{};
};

/// `restored` has the backup as its state.
[[nodiscard]] Aftermath read_aftermath(Instance& restored);

/// Reissues every certificate and manifest past anything that can have been published. `aftermath` must outlive it.
[[nodiscard]] Operation recover(const Aftermath& aftermath);

}  // namespace press
