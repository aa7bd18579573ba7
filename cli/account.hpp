#pragma once

#include "support/file_system.hpp"

namespace press {

// These functions deal with the Unix account that runs the program.

/// Returns who runs the program, for the history: "alice", or under sudo "alice as root".
[[nodiscard]] std::string user_name();

/// Refuses root a state that is another user's, or is to be made in a service account's home. That user could not
/// change the files that root leaves behind, and its renewals would fail.
void refuse_root_on_others_state(const Path& state);

}  // namespace press
