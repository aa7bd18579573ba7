#include "engine/state/daemon_marks.hpp"

#include <algorithm>

#include "support/digest.hpp"
#include "support/files.hpp"

namespace press {
namespace {

constexpr std::string_view kDaemonLocks = "daemons";

}  // namespace

std::unique_ptr<FileLock> mark_as_served(FileSystem& files, const Path& state, std::string_view url) {
  return lock_private_directory(files, state, Path{kDaemonLocks} / to_hex(sha1(as_bytes(url))));
}

bool is_served(FileSystem& files, const Path& state) {
  return std::ranges::any_of(files.list(state / kDaemonLocks), [&](const DirectoryEntry& entry) {
    return files.is_locked(state / kDaemonLocks / entry.name);
  });
}

}  // namespace press
