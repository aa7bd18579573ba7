#pragma once

#include "engine/change/change.hpp"

namespace press {

/// What the repository on disk tells of the time after a backup.
struct SinceBackup {
  /// The keys that have a valid certificate there, and those of them whose publication points could be read.
  std::set<KeyId> certified;
  std::set<KeyId> readable;
  /// The keys that publish nothing while another in their directory does, as after the activation of a rollover.
  std::set<KeyId> superseded;
  /// The keys of trust anchors, and of CAs right below offline ones, that are known to be gone.
  std::set<KeyId> departed;
  /// Whether a repository is there and all of it could be read, so that what it lacks is known to be gone.
  bool is_whole = false;
  /// For each key, what it has revoked and what it has issued.
  std::map<KeyId, std::vector<Revocation>> revoked;
  std::map<KeyId, std::vector<Revocation>> issued;
  Time latest_manifest{};
  /// For each publisher of the backup, the files that are served for it, by path. They are newer, and stay.
  std::map<CaName, std::map<std::string, Bytes>> publishers;

  /// Likewise for its offline anchors.
  std::map<CaName, std::map<std::string, Bytes>> anchors;
  /// What the restore would withdraw, or cannot rule out.
  std::vector<std::string> losses;
  /// What it changes for routers, in the past tense.
  std::vector<std::string> differences;
};

/// `restored` has the backup as its state.
[[nodiscard]] SinceBackup read_since_backup(Instance& restored);

/// In the commit of recover(), this keeps publishers' and offline anchors' files as they are served, and has all
/// parents and repositories called.
void recover_peers(StateWrite& write, const SinceBackup& since_backup);

/// Reissues every certificate and manifest past anything that can have been published. `since_backup` must outlive it.
[[nodiscard]] ChangeBuilder recover(const SinceBackup& since_backup);

}  // namespace press
