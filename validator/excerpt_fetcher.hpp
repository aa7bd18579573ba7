#pragma once

#include "support/http_client.hpp"
#include "validator/excerpt.hpp"
#include "validator/rrdp_files.hpp"

namespace press {

// This header fetches excerpts of repositories. It keeps RRDP and rsync apart, so that each can be judged.

struct RrdpExcerpt {
  Selection selection;
  Notification notification;
  Excerpt files;
  /// The snapshot that the excerpt began with was fetched at this time, and had this size.
  Time loaded_at;
  std::uint64_t snapshot_bytes = 0;
};

/// The excerpts are keyed by the notification's URI. A caller who keeps them spares large repositories a snapshot.
using RrdpExcerpts = std::map<HttpsUri, RrdpExcerpt>;

/// Says what one server gave.
struct Served {
  /// The source is a notification, an rsync module or a single file.
  std::string source;
  /// The files are null after a failure.
  const Excerpt* files = nullptr;
  std::string failure;
};

struct ExcerptOptions {
  /// The timeout and the stop token apply to rsync too.
  HttpOptions http;
  /// One transfer may have this many bytes.
  std::uint64_t max_size = rrdp_limits::kFileBytes;
  /// What rsync fetches lies below this directory until it has been read.
  Path work_directory;
};

/// Fetches for one run of a check. A server that fails is not asked again, and no transfer starts after three times
/// the timeout.
class ExcerptFetcher {
 public:
  ExcerptFetcher(FileSystem& files, ExcerptOptions options, RrdpExcerpts& rrdp, Time now);

  /// Each of these does nothing if this run has fetched the selection already.
  void fetch_rrdp(const HttpsUri& notification, const Selection& selection);
  void fetch_rsync(const Selection& selection);
  /// Fetches directories that were fetched before, since they may have been changing (RFC 6481 section 5).
  void fetch_rsync_again(const std::set<RsyncUri>& directories);

  /// These give what was fetched.
  [[nodiscard]] Served over_rrdp(const HttpsUri& notification) const;
  [[nodiscard]] Served over_rsync(const RsyncUri& uri) const;
  [[nodiscard]] std::optional<RrdpVersion> version_of(const HttpsUri& notification) const;

  struct SingleFile {
    std::optional<Bytes> content;
    /// There is neither content nor a failure if an rsync server answered that it has no such file.
    std::string failure;
  };
  /// Fetches one file by its rsync or HTTPS URI, once in a run.
  [[nodiscard]] SingleFile fetch_file(const std::string& uri);

 private:
  void attempt(const std::string& source, const std::function<void()>& transfer);
  [[nodiscard]] Served served_by(const std::string& source, const Excerpt* files) const;
  void load_snapshot(const HttpsUri& uri, Notification notification, Selection selection);
  [[nodiscard]] bool apply_deltas(RrdpExcerpt& excerpt, const Notification& latest);
  [[nodiscard]] ChunkSink counting(std::uint64_t& bytes, const HttpsUri& uri) const;
  void transfer_all(const Selection& selection);
  void transfer(const RsyncUri& module, std::span<const RsyncUri> uris);

  FileSystem& files_;
  ExcerptOptions options_;
  HttpClient http_;
  RrdpExcerpts& rrdp_;
  Time now_;
  std::chrono::steady_clock::time_point deadline_;
  std::set<HttpsUri> rrdp_fetched_;
  Selection rsync_selection_;
  Excerpt rsync_;
  std::map<std::string, Bytes> single_files_;
  std::map<std::string, std::string> failures_;
};

}  // namespace press
