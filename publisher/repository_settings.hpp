#pragma once

#include "naming/uri.hpp"
#include "publisher/retention.hpp"
#include "support/file_system.hpp"

namespace press {

// These settings say where the local repository is written and at which URIs it is served.

/// This directory is at the top of the rsync tree. Each publisher has a directory in it.
constexpr std::string_view kPublishersDirectory = "publishers";

/// Returns whether a path in the rsync tree is some publisher's.
[[nodiscard]] inline bool is_publishers_path(std::string_view path) {
  return path.starts_with(kPublishersDirectory) && path.substr(kPublishersDirectory.size()).starts_with('/');
}

struct RepositorySettings {
  /// The directory contains rsync/ and rrdp/.
  Path directory;
  /// rsync/current is served at this URI.
  RsyncUri rsync;
  /// rrdp/ is served at this URI; without one there is no RRDP.
  std::optional<HttpsUri> rrdp;
  Retention retention;
  /// No repository exists in an instance that publishes only elsewhere. The members above are then placeholders, and
  /// nothing is put under them.
  bool exists = true;

  [[nodiscard]] Path rsync_directory() const { return directory / "rsync"; }
  [[nodiscard]] Path rrdp_directory() const { return directory / "rrdp"; }
};

}  // namespace press
