#pragma once

#include "engine/recovery/recovery.hpp"

namespace press {

// These functions find out what a restore would take from remote repositories, and what was revoked there since.

/// Maps each directory at a remote repository to the names and hashes of its files.
using RemoteLists = std::map<std::string, std::map<std::string, Sha256>>;

/// Asks each of the backup's repositories for its list, and adds a warning for each that gives none.
[[nodiscard]] RemoteLists read_remote_lists(Instance& restored, std::vector<Problem>& warnings);

/// Compares the backup with the files that the state being replaced has for remote repositories. Where `displaced` is
/// null, damaged, or did not make what is served, it goes by the lists.
void find_remote_losses(Instance& restored, Database* displaced, const RemoteLists& served, SinceBackup& since_backup);

}  // namespace press
