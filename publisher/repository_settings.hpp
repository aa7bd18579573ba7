#pragma once

#include "naming/uri.hpp"
#include "publisher/retention.hpp"
#include "support/file_system.hpp"

namespace press {

struct RepositorySettings {
  /// Holds rsync/ and rrdp/.
  Path directory;
  /// Where rsync/current is served.
  RsyncUri rsync;
  /// Where rrdp/ is served; without it there is no RRDP.
  std::optional<HttpsUri> rrdp;
  Retention retention;

  [[nodiscard]] Path rsync_directory() const { return directory / "rsync"; }
  [[nodiscard]] Path rrdp_directory() const { return directory / "rrdp"; }
};

}  // namespace press
