#include "engine/health/outside_repository.hpp"

#include <fmt/core.h>

#include "publisher/publisher_store.hpp"
#include "publisher/repository.hpp"

namespace press {
namespace {

constexpr std::size_t kProbedFiles = 50;

std::optional<OutsideFinding> judge_notification(const RrdpLog& log, const HttpsUri& uri,
                                                 const ExcerptFetcher& fetcher) {
  const auto served = fetcher.version_of(uri);
  if (!served)
    return OutsideFinding{OutsideKind::unreachable, Transport::rrdp, uri.str(), fetcher.over_rrdp(uri).failure};
  const auto latest = log.latest();
  if (!latest || latest->version == *served) return std::nullopt;
  const RrdpVersion& own = latest->version;
  const bool is_same_session = served->session == own.session;
  const auto next = log.find({own.session, is_same_session ? served->serial + 1 : 1});
  return OutsideFinding{log.has_had(*served) ? OutsideKind::old : OutsideKind::foreign, Transport::rrdp, uri.str(),
                        fmt::format("it has serial {} of session {}; the state has serial {}{}", served->serial,
                                    served->session, own.serial, is_same_session ? "" : " of " + own.session),
                        next ? std::optional{next->made_at} : std::nullopt};
}

std::optional<OutsideFinding> judge_probed_files(Instance& instance, const RepositoryProbe& probe,
                                                 const ExcerptFetcher& fetcher) {
  const RsyncUri& base = instance.settings().repository.rsync;
  const Served served = fetcher.over_rsync(base);
  if (served.files == nullptr)
    return OutsideFinding{OutsideKind::unreachable, Transport::rsync, served.source, served.failure};
  for (const RsyncUri& uri : probe.files) {
    const std::string_view path = uri.relative_to(base).value_or("");
    const auto hash = instance.objects().hash_of(path);
    // The publisher may have replaced it during the fetch.
    if (!hash || hash != instance.objects().hash_at(probe.publication, path)) continue;
    const Excerpt::File* file = served.files->find(uri.str());
    if (file != nullptr && file->hash == *hash) continue;
    return OutsideFinding{file == nullptr ? OutsideKind::missing : OutsideKind::old, Transport::rsync, uri.str(),
                          "it is not served as its publisher last sent it"};
  }
  return std::nullopt;
}

}  // namespace

RepositoryProbe probe_repository(Instance& instance, Transports transports, Time due) {
  RepositoryProbe probe{.publication = instance.objects().head_at(due)};
  if (transports.rrdp && instance.repository().rrdp_log().latest())
    probe.notification = instance.repository().notification_uri();
  if (!transports.rsync || instance.publishers().names().empty()) return probe;
  const std::string directory = std::string{kPublishersDirectory} + '/';
  for (const std::string& path : instance.objects().newest_below(directory, probe.publication, kProbedFiles))
    probe.files.insert(instance.settings().repository.rsync / path);
  return probe;
}

OutsideFindings judge_repository(Instance& instance, const RepositoryProbe& probe, const ExcerptFetcher& fetcher) {
  const Snapshot snapshot{instance};
  OutsideFindings findings;
  if (probe.notification) {
    if (auto finding = judge_notification(instance.repository().rrdp_log(), *probe.notification, fetcher))
      findings.push_back(std::move(*finding));
  }
  if (!probe.files.empty()) {
    if (auto finding = judge_probed_files(instance, probe, fetcher)) findings.push_back(std::move(*finding));
  }
  return findings;
}

}  // namespace press
