#pragma once

#include "publisher/repository_settings.hpp"
#include "publisher/rrdp_directory.hpp"

namespace press {

// SQLite cannot open a database on a full disk, so these functions purge by what the public directory itself shows.
// They do nothing to an output whose file system has room, and report no failure.

/// Purges first what is past the retention period, and then all that may go if the disk is still full. `notification`
/// is absent without RRDP.
void relieve_full_disks(FileSystem& files, const Path& directory, const std::optional<HttpsUri>& notification,
                        RrdpSource source, const Retention& retention, Time now);

/// Does the same for an instance's own repository.
void relieve_full_disks(FileSystem& files, const RepositorySettings& settings, Time now);

}  // namespace press
