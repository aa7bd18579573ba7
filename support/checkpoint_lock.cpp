#include "support/checkpoint_lock.hpp"

#include <type_traits>

namespace press {
namespace {

// The numbers of the locks are part of the file format (sqlite.org/walformat.html), so all versions share them.
constexpr int kLogWriteLock = 0;
constexpr int kLogCheckpointLock = 1;

constexpr int kTakeExclusive = SQLITE_SHM_LOCK | SQLITE_SHM_EXCLUSIVE;
constexpr int kReleaseExclusive = SQLITE_SHM_UNLOCK | SQLITE_SHM_EXCLUSIVE;

}  // namespace

void CheckpointLock::attach(sqlite3& connection) {
  sqlite3_file* file = nullptr;
  sqlite3_file_control(&connection, "main", SQLITE_FCNTL_FILE_POINTER, static_cast<void*>(&file));
  // A database in memory has no file, and a file without shared memory has no log that others could write.
  if (file == nullptr || file->pMethods == nullptr || file->pMethods->iVersion < 2) return;
  original_ = file->pMethods;
  methods_ = *original_;
  methods_.xShmLock = lock_log;
  file->pMethods = &methods_;
}

int CheckpointLock::lock_log(sqlite3_file* file, int first, int count, int flags) {
  static_assert(std::is_standard_layout_v<CheckpointLock>);
  auto& self = *reinterpret_cast<CheckpointLock*>(const_cast<sqlite3_io_methods*>(file->pMethods));
  // Recovery takes the checkpoint lock too, but in one range with the next lock, and under the write lock.
  if (first == kLogCheckpointLock && count == 1) {
    if (flags == kTakeExclusive) return self.begin_checkpoint(file);
    if (self.in_checkpoint_) return self.end_checkpoint(file);
  }
  // A checkpoint that asks for the write lock has it already, and keeps it to its end.
  if (first == kLogWriteLock && count == 1 && self.in_checkpoint_) return SQLITE_OK;
  return self.original_->xShmLock(file, first, count, flags);
}

int CheckpointLock::begin_checkpoint(sqlite3_file* file) {
  int result = original_->xShmLock(file, kLogWriteLock, 1, kTakeExclusive);
  if (result != SQLITE_OK) return result;
  result = original_->xShmLock(file, kLogCheckpointLock, 1, kTakeExclusive);
  in_checkpoint_ = result == SQLITE_OK;
  if (!in_checkpoint_) original_->xShmLock(file, kLogWriteLock, 1, kReleaseExclusive);
  return result;
}

int CheckpointLock::end_checkpoint(sqlite3_file* file) {
  in_checkpoint_ = false;
  const int checkpoint = original_->xShmLock(file, kLogCheckpointLock, 1, kReleaseExclusive);
  const int write = original_->xShmLock(file, kLogWriteLock, 1, kReleaseExclusive);
  return checkpoint != SQLITE_OK ? checkpoint : write;
}

}  // namespace press
