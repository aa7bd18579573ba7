#include "publisher/repository.hpp"

#include <algorithm>

#include "publisher/rrdp_directory.hpp"
#include "support/database.hpp"
#include "support/files.hpp"

namespace press {
namespace {

constexpr std::string_view kCannotTidy = "cannot tidy the repository";

struct SeveralLocks final : FileLock {
  std::vector<std::unique_ptr<FileLock>> held;
};

void attempt(WriteOut& result, std::string_view what, const std::function<void()>& action) {
  try {
    action();
  } catch (const Error& error) {
    if (error.kind() == ErrorKind::refused) throw;
    const Problem& problem = error.problems().front();
    result.problems.push_back(
        {ProblemCode{"write_out_failed"}, std::string{what} + ": " + problem.cause, problem.remedy});
  }
}

}  // namespace

Repository::Repository(Database& database, FileSystem& files, const Clock& clock, RepositorySettings settings,
                       std::shared_ptr<SnapshotMemory> snapshots)
    : database_(database),
      files_(files),
      clock_(clock),
      settings_(std::move(settings)),
      objects_(database),
      log_(database),
      ownership_(database, files, settings_),
      rsync_(files, objects_, settings_.rsync_directory()) {
  if (settings_.rrdp)
    rrdp_.emplace(files, objects_, log_, clock, settings_.rrdp_directory(), settings_.rsync, *settings_.rrdp,
                  std::move(snapshots));
  if (rrdp_ && database.is_shared()) replica_.emplace(database, files, clock, *rrdp_);
}

std::optional<HttpsUri> Repository::notification_uri() const {
  return settings_.rrdp ? std::optional{*settings_.rrdp / kNotificationName} : std::nullopt;
}

std::optional<Notification> Repository::notification() { return rrdp_ ? rrdp_->notification() : std::nullopt; }

RepositoryPosition Repository::position() {
  RepositoryPosition position{.committed = objects_.head(), .rsync = rsync_.current()};
  if (!rsync_.is_serving()) position.rsync.reset();
  if (rrdp_) position.rrdp = rrdp_->current();
  if (const auto served = notification()) position.rrdp_version = served->version;
  return position;
}

void Repository::verify_ownership() { ownership_.verify(rsync_, rrdp_ ? &*rrdp_ : nullptr); }

Sequence Repository::open_publication(ObjectStore& objects, const PublicationKind& kind) {
  // A state from an earlier release has no seal yet, and may have lost rows already.
  if (const Sequence head = objects.head(); head > 0 && !objects.seal(head)) mend_objects();
  if (const auto* afresh = std::get_if<Afresh>(&kind))
    return objects.restart(std::max({afresh->above, rsync_.highest(), ownership_.marked_sequence()}), clock_.now());
  ownership_.claim();
  objects.forget_recent(rsync_.current().value_or(0));
  return objects.begin(clock_.now(), std::get<Incremental>(kind).public_within);
}

std::vector<Output> Repository::outputs() const {
  return rrdp_ ? std::vector{Output::rsync, Output::rrdp} : std::vector{Output::rsync};
}

Path Repository::directory_for(Output output) const {
  return output == Output::rsync ? settings_.rsync_directory() : settings_.rrdp_directory();
}

std::unique_ptr<FileLock> Repository::lock(Output output) {
  make_directories(files_, directory_for(output), Access::everyone);
  return files_.lock(directory_for(output));
}

std::unique_ptr<FileLock> Repository::lock() {
  auto locks = std::make_unique<SeveralLocks>();
  for (const Output output : outputs()) locks->held.push_back(lock(output));
  return locks;
}

bool Repository::is_being_written() {
  return std::ranges::any_of(outputs(), [this](Output output) {
    const auto status = files_.status(directory_for(output) / ".");
    return status && files_.is_locked(directory_for(output));
  });
}

Sequence Repository::mark_head() {
  const auto held = files_.lock(settings_.directory);
  verify_ownership();
  const Sequence head = objects_.head();
  ownership_.mark(head);
  return head;
}

std::unique_ptr<Transaction> Repository::steady_view() {
  return database_.is_shared() ? std::make_unique<Transaction>(database_, Transaction::Mode::read) : nullptr;
}

std::vector<Damage> Repository::mend_objects(Mending extent) {
  return press::mend_objects(database_, files_, settings_, clock_.now(), extent);
}

void Repository::with_mending(const std::function<void()>& action) {
  const auto meets_damage = [&] {
    try {
      action();
      return false;
    } catch (const Error& error) {
      if (error.problems().front().code != ProblemCode{"state_damaged"}) throw;
      return true;
    }
  };
  if (!meets_damage()) return;
  mend_objects(Mending::present);
  if (!meets_damage()) return;
  mend_objects(Mending::present_and_past);
  action();
}

std::vector<std::string> Repository::damaged_rrdp_files(RrdpWriter& rrdp, Effort effort) {
  std::vector<std::string> damaged = rrdp.damaged_files(effort);
  // The copies of anchors' certificates are ahead of the notification during a write-out.
  if (effort == Effort::brief || rrdp.current() != objects_.head()) return damaged;
  for (const auto& [name, hash] : objects_.list("")) {
    if (name.ends_with(".cer") && !has_hash(files_, rrdp.root() / name, hash)) damaged.push_back(name);
  }
  return damaged;
}

std::vector<std::pair<Output, std::string>> Repository::damaged_files() {
  std::vector<std::pair<Output, std::string>> damaged;
  verify_ownership();
  const Transaction steady = objects_.read_transaction();
  for (const std::string& path : rsync_.damaged_files()) damaged.emplace_back(Output::rsync, path);
  if (!rrdp_ || !rrdp_->current()) return damaged;
  for (std::string& path : damaged_rrdp_files(*rrdp_, Effort::full))
    damaged.emplace_back(Output::rrdp, std::move(path));
  return damaged;
}

std::vector<std::string> Repository::mend_outputs(const std::string& from, const std::string& until, Effort effort,
                                                  const NodeRole& role) {
  std::vector<std::string> mended;
  if (objects_.head() == 0) return mended;
  verify_ownership();
  if (rsync_.is_serving()) {
    with_mending([&] {
      const auto held = lock(Output::rsync);
      const auto view = steady_view();
      const std::set<std::string> written = rsync_.mend_current(from, until, effort);
      mended.assign(written.begin(), written.end());
    });
  }
  if (!rrdp_) return mended;
  // The files are read without the lock, and again with it only if something is wrong.
  const bool is_unserved = !rrdp_->current() && log_.latest() && rsync_.is_serving();
  if (!is_unserved && damaged_rrdp_files(*rrdp_, effort).empty()) return mended;
  with_mending([&] {
    const auto held = lock(Output::rrdp);
    const Sequence head = mark_head();
    for (const std::string& path : damaged_rrdp_files(*rrdp_, effort)) {
      if (path != kNotificationName) files_.remove(rrdp_->root() / path);
      mended.push_back(path);
    }
    if (!replica_) {
      rrdp_->rewrite();
    } else if (const RrdpReplica::Progress progress = replica_->follow(head); progress.shown > 0) {
      copy_anchor_certificates(files_, objects_, progress.shown, rrdp_->root());
      if (role.report && progress.prepared) role.report(*progress.prepared);
    }
  });
  return mended;
}

void Repository::publish_rsync(const NodeRole& role, WriteOut& result) {
  const auto held = lock(Output::rsync);
  const Sequence released = role.leads ? 0 : objects_.released();
  const Sequence head = mark_head();
  if (role.leads && database_.is_shared()) objects_.release(head);
  const Sequence target = role.leads ? head : released;
  const auto view = steady_view();
  const bool is_served = rsync_.is_serving();
  if (view && (target < objects_.floor() || target < rsync_.current())) {
    // A restore, or a move from SQLite, has not been followed by a release yet.
    result.shown = is_served ? rsync_.current() : 0;
    return;
  }
  result.published = !is_served || rsync_.current() != target;
  result.recreated = !is_served && log_.latest();
  rsync_.publish(target, clock_);
  result.shown = target;
}

void Repository::publish_rrdp(RrdpWriter& rrdp, WriteOut& result) {
  const auto held = lock(Output::rrdp);
  const Sequence head = mark_head();
  result.published = rrdp.current() != head;
  rrdp.publish(head);
  result.shown = head;
}

void Repository::publish_shared_rrdp(RrdpReplica& replica, const NodeRole& role, WriteOut& result) {
  // The serial that a round finishes may be one that another node began, for an earlier publication.
  constexpr int kMostRounds = 5;
  auto held = lock(Output::rrdp);
  Sequence wanted = 0;
  for (int round = 0; round < kMostRounds; ++round) {
    const Sequence head = mark_head();
    if (round == 0 && role.leads) wanted = head;
    const auto start = std::chrono::steady_clock::now();
    if (const auto serial = role.leads ? replica.propose(head) : std::nullopt) {
      if (role.report) role.report(serial->id);
      // The lock is released because one of the awaited nodes may be a daemon on this very directory.
      held.reset();
      replica.await_nodes(*serial, std::chrono::steady_clock::now() - start);
      replica.announce(*serial);
      held = lock(Output::rrdp);
    }
    const RrdpReplica::Progress progress = replica.follow(mark_head());
    if (role.report && progress.prepared) role.report(*progress.prepared);
    result.published = result.published || progress.published;
    if (progress.shown < wanted) continue;
    result.shown = progress.shown;
    return;
  }
  fail("no serial could be finished for it",
       "run " + the_operation("renew") + ", or else " + the_operation("audit", "--repair"));
}

ReleaseMark Repository::release_mark(Output output) {
  if (output == Output::rsync) return {objects_.released()};
  const auto last = log_.latest();
  if (!last) return {};
  if (last->announced) return {last->id, last->to, 2};
  return {last->id, last->to, log_.file(last->path_of(RrdpKind::snapshot)) ? 1 : 0};
}

WriteOut Repository::publish(Output output, const NodeRole& role) {
  if (objects_.head() == 0) return {.shown = 0};
  WriteOut result;
  const std::string name = output == Output::rsync ? "rsync" : "RRDP";
  attempt(result, "the change is saved, but not public over " + name, [&] {
    // Not even an empty directory is made in a stranger's repository.
    if (!files_.status(directory_for(output))) verify_ownership();
    const auto write = [&] {
      if (output == Output::rsync) {
        publish_rsync(role, result);
      } else if (replica_) {
        publish_shared_rrdp(*replica_, role, result);
      } else if (rrdp_) {
        publish_rrdp(*rrdp_, result);
      }
    };
    room(role).write({directory_for(output)}, result.purged, [&] { with_mending(write); });
  });
  return result;
}

DiskRoom Repository::room(const NodeRole& role) {
  const auto purge_trees = [this](Time cutoff) {
    const auto held = lock(Output::rsync);
    verify_ownership();
    return rsync_.purge(cutoff);
  };
  const auto list_files = [this] {
    std::vector<Retired> retired;
    for (const auto& [path, retirement] : log_.retired()) retired.push_back(retirement);
    return retired;
  };
  std::vector<RetiredFiles> retiring;
  if (settings_.exists)
    retiring.push_back({settings_.rsync_directory(), [this] { return rsync_.retired(); }, purge_trees});
  if (const auto notification = notification_uri()) {
    retiring.push_back({settings_.rrdp_directory(), list_files, [this, role, uri = *notification](Time cutoff) {
                          const auto held = lock(Output::rrdp);
                          verify_ownership();
                          const std::size_t recorded = purge_rrdp(cutoff, role);
                          // The log purges nothing until a new session is announced, which itself takes space.
                          return recorded +
                                 purge_unlisted_files(files_, settings_.rrdp_directory(), uri, RrdpSource::own, cutoff);
                        }});
  }
  return {files_, clock_, settings_.retention, std::move(retiring)};
}

std::size_t Repository::purge_rrdp(Time cutoff, const NodeRole& role) {
  if (replica_) return replica_->purge(cutoff, role.leads);
  return rrdp_ ? rrdp_->purge(cutoff) : 0;
}

void Repository::prune() {
  Sequence needed = rsync_.oldest_needed().value_or(0);
  if (rrdp_) {
    // The first serial may be on its way, for any publication.
    const auto last = log_.latest();
    if (!last) return;
    needed = std::min(needed, last->announced ? last->to : last->from);
  }
  if (replica_) needed = std::min(needed, replica_->oldest_needed());
  if (database_.is_shared()) {
    // Other nodes have expired generations of their own to catch up.
    needed = std::min(needed, objects_.head_at(clock_.now() - settings_.retention.period - Retention::kShortest));
  }
  objects_.prune(needed);
}

WriteOut Repository::tidy(Output output, Effort effort, const NodeRole& role) {
  WriteOut result;
  if (objects_.head() == 0) return result;
  const Path directory = directory_for(output);
  const DiskRoom disks = room(role);
  const auto tidy_output = [&] {
    const auto held = lock(output);
    verify_ownership();
    if (output == Output::rrdp) {
      if (role.leads) log_.correct_retirements(clock_.now());
      result.purged += purge_rrdp(disks.cutoff(directory), role);
      return;
    }
    with_mending([&] {
      const auto view = steady_view();
      rsync_.note_retirements(clock_.now());
      result.purged += rsync_.tidy(disks.cutoff(directory), effort);
    });
    if (role.leads) prune();
  };
  attempt(result, kCannotTidy, [&] {
    if (!files_.status(directory / ".")) return;
    disks.write({directory}, result.purged, tidy_output);
    // The new spare may have taken the last of the room.
    if (output == Output::rsync) result.purged += disks.make({}, Purging::if_short);
  });
  return result;
}

WriteOut Repository::write_out() {
  WriteOut result;
  Sequence shown = INT64_MAX;
  for (const Output output : outputs()) {
    const WriteOut step = publish(output);
    result.absorb(step);
    shown = std::min(shown, step.shown.value_or(0));
  }
  result.shown = result.problems.empty() ? std::optional{shown} : std::nullopt;
  if (rrdp_) result.absorb(tidy(Output::rrdp));
  result.absorb(tidy(Output::rsync, Effort::brief));
  attempt(result, kCannotTidy, [&] {
    while (sweep()) {
    }
  });
  return result;
}

}  // namespace press
