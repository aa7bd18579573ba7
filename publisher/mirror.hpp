#pragma once

#include "publisher/retention.hpp"
#include "validator/rrdp_download.hpp"

namespace press {

// A mirror copies another server's RRDP repository into files to be served over RRDP and rsync.

struct MirrorOptions {
  HttpsUri notification;
  /// The directory gets rsync/ and rrdp/, as a repository's own directory has them.
  Path directory;
  HttpOptions http;
  Retention retention;
  /// Accepts the loss of over a quarter of the objects.
  bool allow_withdrawals = false;
  /// Lays files out as <host>/<module>/<path>, for a repository that spans several modules.
  bool with_hosts = false;
};

struct MirrorResult {
  RrdpVersion version;
  bool changed = false;
  std::size_t objects = 0;
  std::size_t written = 0;
  std::size_t withdrawn = 0;
  /// The notes say why this version does not follow from the last one by deltas, and which delta could not be copied.
  std::vector<std::string> notes;
};

/// Follows one RRDP repository by one step. The RRDP files are copied byte for byte. A front end has to fetch each
/// snapshot anyway, so the rsync tree is taken from it, and cannot drift from it whatever happens to the deltas.
/// If this throws, what is served stays as it was.
MirrorResult mirror_repository(const MirrorOptions& options, FileSystem& files, const Clock& clock);

}  // namespace press
