#pragma once

#include "engine/recovery/remote_losses.hpp"

namespace press {

// These functions keep a restore from bringing back keys that were retired after the backup. Those of hosted CAs are
// replaced in the restore's own commit, and those under remote parents by a rollover that follows at once.

/// Takes over what the state that is being replaced has recorded of keys, as far as it can be read.
void carry_over_key_records(Instance& restored, Database& displaced, SinceBackup& since_backup);

/// Finds the keys that the served tree or the remote repositories show to have had a successor.
void find_retired_keys(Instance& restored, const RemoteLists& served, SinceBackup& since_backup);

}  // namespace press
