#pragma once

#include "engine/change/change.hpp"

namespace press {

// These functions find out what was published after a backup, and bring the restored state past it.

/// Records what the repositories and the state that is replaced tell of the time after a backup.
struct SinceBackup {
  /// The certified keys have a valid certificate in the repository. The readable ones also have a publication point
  /// that could be read.
  std::set<KeyId> certified;
  std::set<KeyId> readable;
  /// These keys publish nothing while another in their directory does, as after the activation of a rollover.
  std::set<KeyId> superseded;
  /// These keys of trust anchors, and of CAs right below offline ones, are known to be gone.
  std::set<KeyId> departed;
  /// If set, a repository is there and all of it could be read, so what it lacks is known to be gone.
  bool is_whole = false;
  /// These list what each key has revoked and what it has issued.
  std::map<KeyId, std::vector<Revocation>> revoked;
  std::map<KeyId, std::vector<Revocation>> issued;
  Time latest_manifest{};
  /// These files are served for each publisher of the backup, by path. They are newer than the backup, and stay.
  std::map<CaName, std::map<std::string, Bytes>> publishers;

  /// These files are served for each offline anchor of the backup, by path. They stay too.
  std::map<CaName, std::map<std::string, Bytes>> anchors;
  /// The losses say what the restore would withdraw, or cannot rule out.
  std::vector<std::string> losses;
  /// The differences say what the restore changes for routers, in the past tense.
  std::vector<std::string> differences;
};

/// Compares the repository on disk with `restored`, which has the backup as its state.
[[nodiscard]] SinceBackup read_since_backup(Instance& restored);

/// In the commit of recover(), this keeps publishers' and offline anchors' files as they are served, and has all
/// parents and repositories called.
void recover_peers(StateWrite& write, const SinceBackup& since_backup);

/// Reissues every certificate and manifest past anything that can have been published. `since_backup` must outlive it.
/// It refuses if a manifest is dated in the future, unless the clock is known or said to be right.
[[nodiscard]] ChangeBuilder recover(const SinceBackup& since_backup, bool clock_is_right);

}  // namespace press
