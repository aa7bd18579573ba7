#pragma once

#include "publisher/disk_room.hpp"
#include "publisher/object_mending.hpp"
#include "publisher/ownership.hpp"
#include "publisher/rrdp_replica.hpp"
#include "support/error.hpp"

namespace press {

/// Writes the object store out to the public directory. Each output has a lock of its own, so that none waits for
/// another.
class Repository {
 public:
  Repository(Database& database, FileSystem& files, const Clock& clock, RepositorySettings settings,
             std::shared_ptr<SnapshotMemory> snapshots = std::make_shared<SnapshotMemory>());
  Repository(const Repository&) = delete;
  Repository& operator=(const Repository&) = delete;

  [[nodiscard]] const RepositorySettings& settings() const { return settings_; }
  [[nodiscard]] const ObjectStore& objects() const { return objects_; }
  [[nodiscard]] const RrdpLog& rrdp_log() const { return log_; }
  [[nodiscard]] std::optional<HttpsUri> notification_uri() const;
  [[nodiscard]] std::optional<Notification> notification();
  [[nodiscard]] RepositoryPosition position();

  /// Throws a refusal unless this state may publish into the directory.
  void verify_ownership();
  /// Makes the checks of verify_ownership() that still apply when the state is known to be an older copy.
  void verify_identity() { ownership_.verify_identity(); }
  /// Returns the latest publication that the directory's owner began to write.
  [[nodiscard]] Sequence marked_sequence() { return ownership_.marked_sequence(); }
  /// Opens a publication in `objects`, inside the caller's write transaction.
  Sequence open_publication(ObjectStore& objects, const PublicationKind& kind);
  /// Blocks all write-outs for as long as the returned lock lives.
  [[nodiscard]] std::unique_ptr<FileLock> lock();
  /// Returns whether a write-out is under way, in any process.
  [[nodiscard]] bool is_being_written();

  /// Makes all that is committed public, and purges what has been retired for long enough. It uses Effort::brief.
  WriteOut write_out();

  /// Purges the outputs that share a file system with `place`, so that something else can be written there.
  void make_room(const Path& place, Purging purging) { room({}).make({place}, purging); }

  /// Puts back the lost rows of objects, and returns the damage that it noted.
  std::vector<Damage> mend_objects(Mending extent = Mending::present);
  /// Returns the served files that are missing or altered. It takes no lock, and is for small repositories.
  [[nodiscard]] std::vector<std::pair<Output, std::string>> damaged_files();
  /// Writes such files again, and returns them. Of a large tree it reads those with paths from `from` up to `until`.
  std::vector<std::string> mend_outputs(const std::string& from, const std::string& until, Effort effort,
                                        const NodeRole& role);

  /// These functions are the steps of write_out(), for callers that run them side by side. They throw only refusals.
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
  /// Runs `action` again after mending the objects, if it finds them damaged.
  void with_mending(const std::function<void()>& action);
  [[nodiscard]] std::vector<std::string> damaged_rrdp_files(RrdpWriter& rrdp, Effort effort);
  void publish_rsync(const NodeRole& role, WriteOut& result);
  void publish_rrdp(RrdpWriter& rrdp, WriteOut& result);
  void publish_shared_rrdp(RrdpReplica& replica, const NodeRole& role, WriteOut& result);
  /// Another node may prune at any moment, so what is read from a shared database is read from one snapshot.
  [[nodiscard]] std::unique_ptr<Transaction> steady_view();
  [[nodiscard]] DiskRoom room(const NodeRole& role);
  std::size_t purge_rrdp(Time cutoff, const NodeRole& role);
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
  /// With a shared database, the replica writes the RRDP files in place of `rrdp_`.
  std::optional<RrdpReplica> replica_;
};

}  // namespace press
