#pragma once

#include "naming/uri.hpp"
#include "publisher/retention.hpp"
#include "support/file_system.hpp"

namespace press {

/// At the top of the rsync tree. Each publisher has a directory in it.
constexpr std::string_view kPublishersDirectory = "publishers";

/// Whether a path in the rsync tree is some publisher's.
[[nodiscard]] inline bool is_publishers_path(std::string_view path) {
  return path.starts_with(kPublishersDirectory) && path.substr(kPublishersDirectory.size()).starts_with('/');
}

struct RepositorySettings {
  /// Holds rsync/ and rrdp/.
  Path directory;
  /// Where rsync/current is served.
  RsyncUri rsync;
  /// Where rrdp/ is served; without it there is no RRDP.
  std::optional<HttpsUri> rrdp;
  Retention retention;
  /// False in an instance that publishes only elsewhere. The members above are then stand-ins that nothing is put
  /// under.
  bool exists = true;

  [[nodiscard]] Path rsync_directory() const { return directory / "rsync"; }
  [[nodiscard]] Path rrdp_directory() const { return directory / "rrdp"; }
};

}  // namespace press
