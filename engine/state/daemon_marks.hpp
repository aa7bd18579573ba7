#pragma once

#include "support/file_system.hpp"

namespace press {

// These functions let a command find out whether a daemon is working on a state.

/// Shows, for as long as the result lives, that the daemon at `url` works on a state's directory.
[[nodiscard]] std::unique_ptr<FileLock> mark_as_served(FileSystem& files, const Path& state, std::string_view url);
[[nodiscard]] bool is_served(FileSystem& files, const Path& state);

}  // namespace press
