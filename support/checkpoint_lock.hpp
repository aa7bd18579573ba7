#pragma once

#include <sqlite3.h>

namespace press {

/// This makes each checkpoint of one SQLite connection hold the log's write lock, so that none overlaps a write by any
/// other connection or process. Before 3.51.3, a checkpoint that overlaps the write that restarts the log marks later
/// commits as copied when they are not, and they are lost (the "WAL-reset bug" of sqlite.org/wal.html).
///
/// No checkpoint mode gives this guarantee, because each goes on without the write lock if it cannot get it. So the
/// lock is added where SQLite asks its file for locks, which automatic and explicit checkpoints both do. One that meets
/// a writer ends at once with SQLITE_BUSY. The checkpoint at close needs nothing, as it locks the whole database.
class CheckpointLock {
 public:
  CheckpointLock() = default;
  CheckpointLock(const CheckpointLock&) = delete;
  CheckpointLock& operator=(const CheckpointLock&) = delete;

  /// Call this before the connection's first statement. The connection must be closed before this object goes.
  void attach(sqlite3& connection);

 private:
  static int lock_log(sqlite3_file* file, int first, int count, int flags);
  int begin_checkpoint(sqlite3_file* file);
  int end_checkpoint(sqlite3_file* file);

  /// This comes first, so that the file's pointer to it also leads to the whole object.
  sqlite3_io_methods methods_{};
  const sqlite3_io_methods* original_ = nullptr;
  bool in_checkpoint_ = false;
};

}  // namespace press
