#pragma once

#include "support/error.hpp"
#include "support/file_system.hpp"

namespace press {

// These functions tell whether a disk has run out of space.

/// Measures the file system of a directory, or returns nothing if the directory does not exist.
[[nodiscard]] inline std::optional<DiskSpace> space_under(FileSystem& files, const Path& directory) {
  return files.status(directory / ".") ? std::optional{files.space(directory)} : std::nullopt;
}

[[nodiscard]] inline bool is_disk_full(FileSystem& files, const Path& directory) {
  const auto space = space_under(files, directory);
  return space && space->is_full();
}

/// Returns whether more space might mend the error. SQLite does not tell a full disk from other failures to write.
[[nodiscard]] inline bool may_be_for_lack_of_space(const Error& error) {
  const ProblemCode code = error.problems().front().code;
  return code == ProblemCode{"disk_full"} || code == ProblemCode{"state_unusable"};
}

}  // namespace press
