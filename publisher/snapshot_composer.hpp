#pragma once

#include <mutex>

#include "publisher/rrdp_document.hpp"

namespace press {

// This header builds an RRDP snapshot quickly, by reusing the unchanged parts of the previous one.

/// A block is a run of whole elements in a snapshot file. It has the objects from `first` up to the next block's.
struct SnapshotBlock {
  ObjectRank first;
  std::uint64_t offset = 0;
  std::size_t size = 0;
  /// The checksum detects damage to the file. It means nothing outside this process.
  std::size_t checksum = 0;
  Seal seal;
};

struct SnapshotLayout {
  Path file;
  RsyncUri base;
  Sequence publication = 0;
  /// The publication's token is kept too, since a restored state may use the same number again.
  std::optional<std::string> token;
  std::vector<SnapshotBlock> blocks;
};

/// Remembers the layout of the last snapshot that a process wrote, for all its connections to share.
class SnapshotMemory {
 public:
  /// Returns null before the first snapshot.
  [[nodiscard]] std::shared_ptr<const SnapshotLayout> recall() const;
  void remember(SnapshotLayout layout);

 private:
  mutable std::mutex mutex_;
  std::shared_ptr<const SnapshotLayout> last_;
};

/// Gives a snapshot the elements of all objects in a publication. Blocks of the last snapshot are copied if they have
/// lost no object and are still as they were written. All else comes from the store; the bytes are the same either way.
/// Throws `state_damaged` if they do not add up to the publication's seal. The caller holds a read transaction.
void compose_snapshot(RrdpDocument& snapshot, Sequence publication, const ObjectStore& objects, FileSystem& files,
                      SnapshotMemory& memory);

}  // namespace press
