#include "publisher/repository.hpp"

#include "support/files.hpp"

namespace press {

std::string Repository::schema() {
  return std::string{ObjectStore::schema()}.append(RrdpLog::schema()).append(Ownership::schema());
}

Repository::Repository(Database& database, FileSystem& files, const Clock& clock, RepositorySettings settings)
    : files_(files),
      clock_(clock),
      settings_(std::move(settings)),
      objects_(database),
      log_(database),
      ownership_(database, files, settings_),
      rsync_(files, objects_, settings_.rsync_directory()) {
  if (settings_.rrdp)
    rrdp_.emplace(files, objects_, log_, clock, settings_.rrdp_directory(), settings_.rsync, *settings_.rrdp);
}

std::optional<HttpsUri> Repository::notification_uri() const {
  return settings_.rrdp ? std::optional{*settings_.rrdp / kNotificationName} : std::nullopt;
}

std::optional<Notification> Repository::notification() { return rrdp_ ? rrdp_->notification() : std::nullopt; }

RepositoryPosition Repository::position() {
  RepositoryPosition position{.committed = objects_.head(), .rsync = rsync_.current()};
  if (!files_.status(settings_.rsync_directory() / "current" / ".")) position.rsync.reset();
  if (rrdp_) position.rrdp = rrdp_->current();
  if (const auto served = notification()) position.rrdp_version = served->version;
  return position;
}

void Repository::verify_ownership() { ownership_.verify(rsync_, rrdp_ ? &*rrdp_ : nullptr); }

Sequence Repository::begin(Seconds public_within) {
  ownership_.claim();
  return objects_.begin(clock_.now(), public_within);
}

Sequence Repository::restart() {
  return objects_.restart(std::max(rsync_.highest(), ownership_.marked_sequence()), clock_.now());
}

std::unique_ptr<FileLock> Repository::lock() {
  make_directories(files_, settings_.directory, Access::everyone);
  return files_.lock(settings_.directory);
}

WriteOut Repository::write_out() {
  WriteOut result;
  if (objects_.head() == 0) return {.shown = 0};
  const auto held = lock();
  verify_ownership();
  const RepositoryPosition before = position();
  const Sequence head = before.committed;
  result.published = before.rsync != head || (rrdp_ && before.rrdp != head);

  result.recreated = !before.rsync && log_.latest();

  const auto attempt = [&](std::string_view what, const std::function<void()>& action) {
    try {
      action();
    } catch (const Error& error) {
      const Problem& problem = error.problems().front();
      result.problems.push_back({{}, std::string{what} + ": " + problem.cause, problem.remedy});
    }
  };
  const auto publish = [&] {
    result.problems.clear();
    attempt("the change is saved, but not public", [&] { ownership_.mark(head); });
    if (!result.problems.empty()) return;
    attempt("the change is saved, but not public over rsync", [&] { rsync_.publish(head); });
    if (rrdp_) attempt("the change is saved, but not public over RRDP", [&] { rrdp_->publish(head); });
    if (result.problems.empty()) result.shown = head;
  };
  const auto purge = [&] { attempt("cannot tidy the repository", [&] { result.purged += tidy(); }); };
  publish();
  const bool failed = !result.problems.empty();
  purge();
  // Purging may have freed the space that was lacking.
  if (failed && result.purged > 0) {
    publish();
    purge();
  }
  return result;
}

std::size_t Repository::tidy() {
  const Time now = clock_.now();
  std::vector<Retired> retired;
  for (const auto& [path, retirement] : log_.retired()) retired.push_back(retirement);
  const std::uint64_t capacity = files_.space(settings_.directory).capacity;
  // RRDP goes first by its own figures: noting a generation's retirement takes space, which a full disk lacks.
  std::size_t purged = rrdp_ ? rrdp_->purge(settings_.retention.cutoff(retired, capacity, now)) : 0;
  std::ranges::copy(rsync_.retired(now), std::back_inserter(retired));
  const Time cutoff = settings_.retention.cutoff(std::move(retired), capacity, now);
  if (rrdp_) purged += rrdp_->purge(cutoff);
  purged += rsync_.tidy(cutoff);

  Sequence needed = rsync_.oldest_needed().value_or(0);
  if (const auto last = rrdp_ ? log_.latest() : std::nullopt)
    needed = std::min(needed, last->announced ? last->to : last->from);
  objects_.prune(needed);
  return purged;
}

}  // namespace press
