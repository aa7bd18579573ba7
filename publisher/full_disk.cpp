#include "publisher/full_disk.hpp"

#include "publisher/rrdp_writer.hpp"
#include "publisher/rsync_directory.hpp"
#include "support/disk_space.hpp"

namespace press {
namespace {

void purge_if_full(FileSystem& files, const Path& output, const std::function<void()>& purge) {
  try {
    if (!is_disk_full(files, output)) return;
    const auto held = files.lock(output);
    purge();
  } catch (const Error&) {
    return;  // The work that follows meets the same obstacle, and reports it.
  }
}

}  // namespace

void relieve_full_disks(FileSystem& files, const Path& directory, const std::optional<HttpsUri>& notification,
                        RrdpSource source, const Retention& retention, Time now) {
  const Path rsync = directory / "rsync";
  const Path rrdp = directory / "rrdp";
  for (const Time cutoff : {now - retention.period, now - Retention::kShortest}) {
    purge_if_full(files, rsync, [&] { RsyncDirectory{files, rsync}.purge(cutoff); });
    if (notification) {
      purge_if_full(files, rrdp, [&, &uri = *notification] { purge_unlisted_files(files, rrdp, uri, source, cutoff); });
    }
  }
}

void relieve_full_disks(FileSystem& files, const RepositorySettings& settings, Time now) {
  if (!settings.exists) return;
  const auto notification = settings.rrdp ? std::optional{*settings.rrdp / kNotificationName} : std::nullopt;
  relieve_full_disks(files, settings.directory, notification, RrdpSource::own, settings.retention, now);
}

}  // namespace press
