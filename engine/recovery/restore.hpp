#pragma once

#include "engine/change/change.hpp"

namespace press {

/// Makes a backup the state, and publishes it such that validators which have seen later publications accept it.
/// Until the last step nothing changes; a state that is displaced is kept beside the new one.
[[nodiscard]] ChangeReport restore_backup(const Settings& settings, const Environment& environment, const Path& file,
                                          const ChangeOptions& options);

}  // namespace press
