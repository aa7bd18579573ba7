#include "validator/excerpt_fetcher.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "naming/file_name.hpp"
#include "objects/limits.hpp"
#include "support/files.hpp"
#include "validator/rrdp_download.hpp"
#include "validator/rsync_copies.hpp"

namespace press {
namespace {

/// A smaller snapshot is fetched every time, since a validator that starts afresh depends on it.
constexpr std::uint64_t kLargeSnapshot = 20'000'000;
constexpr Seconds kSnapshotEvery = std::chrono::hours{24};
constexpr std::size_t kMostDeltasForExcerpt = 300;
/// rsync compares each file that arrives with each path that was asked for.
constexpr std::size_t kPathsInOneTransfer = 500;
constexpr int kTimeoutsInOneRun = 3;

/// A scratch directory is removed with this object, or by the next one if its process was killed.
class ScratchDirectory {
 public:
  ScratchDirectory(FileSystem& files, const Path& parent) : files_(files), path_(parent / to_hex(random_bytes(8))) {
    const auto turn = lock_private_directory(files_, directory_of(parent), parent.filename());
    for (const DirectoryEntry& entry : files_.list(parent)) {
      const Path other = parent / entry.name;
      try {
        if (!files_.is_locked(other)) remove_tree(files_, other);
      } catch (const Error&) {
        continue;  // Its owner has just removed it.
      }
    }
    files_.make_directory(path_, Access::owner);
    lock_ = files_.lock(path_);
  }
  ScratchDirectory(const ScratchDirectory&) = delete;
  ScratchDirectory& operator=(const ScratchDirectory&) = delete;
  ~ScratchDirectory() {
    try {
      remove_tree(files_, path_);
    } catch (const std::exception&) {
      return;  // The next one removes it.
    }
  }

  [[nodiscard]] const Path& path() const { return path_; }

 private:
  FileSystem& files_;
  Path path_;
  std::unique_ptr<FileLock> lock_;
};

/// Returns whether a URI can be formed with this name. No manifest can list any other.
bool is_plain_file(const DirectoryEntry& entry) {
  return entry.type == FileType::regular && FileName::is_valid(entry.name);
}

}  // namespace

ExcerptFetcher::ExcerptFetcher(FileSystem& files, ExcerptOptions options, RrdpExcerpts& rrdp, Time now)
    : files_(files),
      options_(std::move(options)),
      http_(options_.http),
      rrdp_(rrdp),
      now_(now),
      deadline_(std::chrono::steady_clock::now() + (kTimeoutsInOneRun * options_.http.timeout)) {
  std::erase_if(rrdp_, [&](const auto& entry) {
    return entry.second.snapshot_bytes < kLargeSnapshot ||
           std::chrono::abs(now - entry.second.loaded_at) >= kSnapshotEvery;
  });
}

void ExcerptFetcher::attempt(const std::string& source, const std::function<void()>& transfer) {
  if (failures_.contains(source)) return;
  try {
    if (options_.http.stop.stop_requested()) fail("it was not fetched, since the check was stopped");
    if (std::chrono::steady_clock::now() > deadline_)
      fail("it was not fetched, since other transfers took three times the timeout");
    transfer();
  } catch (const Error& error) {
    failures_.emplace(source, error.what());
  }
}

Served ExcerptFetcher::served_by(const std::string& source, const Excerpt* files) const {
  if (const auto failure = failures_.find(source); failure != failures_.end())
    return {source, nullptr, failure->second};
  return {source, files, files == nullptr ? "it was not fetched" : ""};
}

Served ExcerptFetcher::over_rrdp(const HttpsUri& notification) const {
  const auto excerpt = rrdp_.find(notification);
  const bool is_fresh = excerpt != rrdp_.end() && rrdp_fetched_.contains(notification);
  return served_by(notification.str(), is_fresh ? &excerpt->second.files : nullptr);
}

Served ExcerptFetcher::over_rsync(const RsyncUri& uri) const {
  return served_by(RsyncCopies::module_of(uri).str(), &rsync_);
}

std::optional<RrdpVersion> ExcerptFetcher::version_of(const HttpsUri& notification) const {
  if (over_rrdp(notification).files == nullptr) return std::nullopt;
  return rrdp_.at(notification).notification.version;
}

void ExcerptFetcher::fetch_rrdp(const HttpsUri& notification, const Selection& selection) {
  const auto known = rrdp_.find(notification);
  const bool is_covered = known != rrdp_.end() && known->second.selection.covers(selection);
  if (is_covered && rrdp_fetched_.contains(notification)) return;
  attempt(notification.str(), [&] {
    Notification latest = fetch_notification(http_, notification).content;
    if (!is_covered || !apply_deltas(known->second, latest)) {
      Selection all = selection;
      if (known != rrdp_.end()) {
        all.add(known->second.selection);
        rrdp_.erase(known);
      }
      load_snapshot(notification, std::move(latest), std::move(all));
    }
    rrdp_fetched_.insert(notification);
  });
}

ChunkSink ExcerptFetcher::counting(std::uint64_t& bytes, const HttpsUri& uri) const {
  return [&bytes, name = uri.str(), limit = options_.max_size](ByteView chunk) {
    bytes += chunk.size();
    if (bytes > limit) fail(fmt::format("{} is larger than the limit of {} bytes", name, limit));
  };
}

void ExcerptFetcher::load_snapshot(const HttpsUri& uri, Notification notification, Selection selection) {
  RrdpExcerpt excerpt{.selection = std::move(selection), .notification = std::move(notification), .loaded_at = now_};
  const RrdpFile& snapshot = excerpt.notification.snapshot;
  const auto keep = [&](RrdpElement element) {
    if (element.content && excerpt.selection.includes(element.uri))
      excerpt.files.put(element.uri, std::move(*element.content), excerpt.selection);
  };
  fetch_rrdp_file(http_, snapshot, RrdpKind::snapshot, excerpt.notification.version.session, keep,
                  counting(excerpt.snapshot_bytes, snapshot.uri));
  rrdp_.insert_or_assign(uri, std::move(excerpt));
}

/// Returns false if the snapshot is needed, as a validator would fall back on it (RFC 8182 section 3.4.3).
bool ExcerptFetcher::apply_deltas(RrdpExcerpt& excerpt, const Notification& latest) {
  const Notification& earlier = excerpt.notification;
  const auto deltas = latest.deltas_after(earlier.version.serial);
  if (latest.break_since(earlier) || !deltas || deltas->size() > kMostDeltasForExcerpt) return false;
  if (deltas->empty() && latest.snapshot.hash != earlier.snapshot.hash) return false;
  const auto apply = [&](RrdpElement element) {
    if (!excerpt.selection.includes(element.uri)) return;
    const Excerpt::File* held = excerpt.files.find(element.uri.str());
    if ((held != nullptr ? std::optional{held->hash} : std::nullopt) != element.replaces)
      reject_input("it does not replace what it says");
    excerpt.files.remove(element.uri);
    if (element.content) excerpt.files.put(element.uri, std::move(*element.content), excerpt.selection);
  };
  try {
    std::uint64_t bytes = 0;
    for (const RrdpFile& delta : *deltas) {
      if (std::chrono::steady_clock::now() > deadline_) return false;
      fetch_rrdp_file(http_, delta, RrdpKind::delta, latest.version.session, apply, counting(bytes, delta.uri));
    }
  } catch (const Error&) {
    return false;
  }
  excerpt.notification = latest;
  return true;
}

void ExcerptFetcher::fetch_rsync(const Selection& selection) {
  Selection lacking;
  for (const RsyncUri& directory : selection.directories) {
    if (rsync_selection_.directories.insert(directory).second) lacking.directories.insert(directory);
  }
  for (const RsyncUri& file : selection.files) {
    if (!rsync_selection_.files.insert(file).second) continue;
    // A file is fetched with its directory, so that it is of the same generation as its manifest.
    if (rsync_selection_.directories.contains(file.directory())) {
      lacking.directories.insert(file.directory());
    } else {
      lacking.files.insert(file);
    }
  }
  transfer_all(lacking);
}

void ExcerptFetcher::fetch_rsync_again(const std::set<RsyncUri>& directories) {
  Selection again;
  std::ranges::set_intersection(directories, rsync_selection_.directories,
                                std::inserter(again.directories, again.directories.end()));
  transfer_all(again);
}

void ExcerptFetcher::transfer_all(const Selection& selection) {
  rsync_.remove(selection);
  std::map<RsyncUri, std::vector<RsyncUri>> by_module;
  for (const auto* uris : {&selection.directories, &selection.files}) {
    for (const RsyncUri& uri : *uris) by_module[RsyncCopies::module_of(uri)].push_back(uri);
  }
  for (const auto& entry : by_module) {
    for (std::span<const RsyncUri> rest{entry.second}; !rest.empty();) {
      const auto part = rest.first(std::min(rest.size(), kPathsInOneTransfer));
      attempt(entry.first.str(), [&] { transfer(entry.first, part); });
      rest = rest.subspan(part.size());
    }
  }
}

void ExcerptFetcher::transfer(const RsyncUri& module, std::span<const RsyncUri> uris) {
  const ScratchDirectory scratch{files_, options_.work_directory};
  RsyncCopies copies{files_, scratch.path(), options_.http.timeout};
  // Others write to this disk too, and no server may fill it.
  const std::uint64_t limit = std::min(options_.max_size, files_.space(scratch.path()).available / 2);
  copies.update_parts(module, uris, limit, options_.http.stop);
  const auto keep = [&](const RsyncUri& uri) {
    if (auto content = copies.read(uri)) rsync_.put(uri, std::move(*content), rsync_selection_);
  };
  for (const RsyncUri& uri : uris) {
    if (!uri.is_directory()) {
      keep(uri);
      continue;
    }
    for (const DirectoryEntry& entry : copies.list(uri)) {
      if (is_plain_file(entry)) keep(uri / entry.name);
    }
  }
}

ExcerptFetcher::SingleFile ExcerptFetcher::fetch_file(const std::string& uri) {
  if (RsyncUri::has_scheme(uri)) {
    const RsyncUri file = RsyncUri::parse(uri);
    fetch_rsync({.files = {file}});
    const Served served = over_rsync(file);
    return {served.files != nullptr ? served.files->read(file.str()) : std::nullopt, served.failure};
  }
  if (!single_files_.contains(uri))
    attempt(uri, [&] { single_files_.emplace(uri, http_.get(uri, limits::kLargestObject)); });
  if (const auto failure = failures_.find(uri); failure != failures_.end()) return {std::nullopt, failure->second};
  return {single_files_.at(uri), {}};
}

}  // namespace press
