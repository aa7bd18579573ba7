#pragma once

#include "publisher/ownership.hpp"
#include "publisher/rrdp_replica.hpp"
#include "support/error.hpp"

namespace press {

/// How far the outputs have followed the database.
struct RepositoryPosition {
  Sequence committed = 0;
  std::optional<Sequence> rsync;
  std::optional<Sequence> rrdp;
  std::optional<RrdpVersion> rrdp_version;
};

enum class Output : std::uint8_t { rsync, rrdp };

/// A writer's part, where nodes share the database. With one of its own, it always leads.
struct NodeRole {
  /// Whether it releases what is committed, as a leader and a command do, or only writes out what has been released.
  bool leads = true;
  /// Told of the RRDP serial whose files are now in this directory, so that it may be announced.
  std::function<void(std::int64_t id)> report;
};

/// Differs whenever there is something new for a follower to write.
using ReleaseMark = std::array<std::int64_t, 3>;

struct WriteOut {
  /// Whether an output had to move.
  bool published = false;
  /// Whether the rsync tree of a repository that was public before had to be made from nothing.
  bool recreated = false;
  /// The publication that the outputs now show, unless one failed.
  std::optional<Sequence> shown;
  std::size_t purged = 0;
  /// A failure of one output does not stop the other.
  std::vector<Problem> problems;
};

/// The public directory, as a projection of the object store. Each output has a lock of its own, so that none waits
/// for another.
class Repository {
 public:
  Repository(Database& database, FileSystem& files, const Clock& clock, RepositorySettings settings,
             std::shared_ptr<SnapshotMemory> snapshots = std::make_shared<SnapshotMemory>());
  Repository(const Repository&) = delete;
  Repository& operator=(const Repository&) = delete;

  [[nodiscard]] const RepositorySettings& settings() const { return settings_; }
  [[nodiscard]] ObjectStore& objects() { return objects_; }
  [[nodiscard]] RrdpLog& rrdp_log() { return log_; }
  [[nodiscard]] Ownership& ownership() { return ownership_; }
  [[nodiscard]] std::optional<HttpsUri> notification_uri() const;
  [[nodiscard]] std::optional<Notification> notification();
  [[nodiscard]] RepositoryPosition position();

  /// Throws a refusal unless this state may publish into the directory.
  void verify_ownership();
  /// Opens a publication, inside the caller's write transaction.
  Sequence begin(Seconds public_within = {});
  /// Opens one that has all output written afresh, in a new RRDP session.
  Sequence restart();
  /// Holds off all write-outs, for as long as it lives.
  [[nodiscard]] std::unique_ptr<FileLock> lock();
  /// Whether a write-out is under way, in any process.
  [[nodiscard]] bool is_being_written();

  /// Makes all that is committed public, and purges what has been retired for long enough. Its effort is brief.
  WriteOut write_out();

  /// The steps of write_out(), for callers that take them side by side. They throw only refusals.
  [[nodiscard]] std::vector<Output> outputs() const;
  WriteOut publish(Output output, const NodeRole& role = {});
  [[nodiscard]] ReleaseMark release_mark(Output output);
  /// Purges, and readies the output for the next change. What it leaves for sweep() is counted as purged.
  WriteOut tidy(Output output, Effort effort = Effort::full, const NodeRole& role = {});
  /// Deletes one purged rsync tree. Returns false if there was none, and throws if it cannot.
  bool sweep() { return rsync_.sweep(); }

 private:
  [[nodiscard]] Path directory_for(Output output) const;
  [[nodiscard]] std::unique_ptr<FileLock> lock(Output output);
  /// Returns the latest publication, which the directory's marker then names.
  Sequence mark_head();
  void publish_rsync(const NodeRole& role, WriteOut& result);
  void publish_rrdp(RrdpWriter& rrdp, WriteOut& result);
  void publish_shared_rrdp(RrdpReplica& replica, const NodeRole& role, WriteOut& result);
  /// Another node may prune at any moment, so what is read from a shared database is read from one snapshot.
  [[nodiscard]] std::unique_ptr<Transaction> steady_view();
  [[nodiscard]] Time cutoff();
  void prune();

  Database& database_;
  FileSystem& files_;
  const Clock& clock_;
  RepositorySettings settings_;
  ObjectStore objects_;
  RrdpLog log_;
  Ownership ownership_;
  StagingWriter rsync_;
  std::optional<RrdpWriter> rrdp_;
  /// Takes the place of that one's writing, in a shared database.
  std::optional<RrdpReplica> replica_;
};

}  // namespace press
