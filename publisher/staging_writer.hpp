#pragma once

#include "publisher/object_store.hpp"
#include "publisher/rsync_directory.hpp"
#include "publisher/tree_check.hpp"
#include "support/file_system.hpp"

namespace press {

/// Projects the object store into a tree for rsync, such that no reader sees half a change (RFC 6481 section 3).
/// Every step can be cut short and taken again. Writers must exclude each other, except in sweep().
class StagingWriter : private RsyncDirectory {
 public:
  StagingWriter(FileSystem& files, ObjectStore& objects, Path root)
      : RsyncDirectory(files, std::move(root)), objects_(objects), check_(files, objects) {}

  using RsyncDirectory::current;
  using RsyncDirectory::purge;
  using RsyncDirectory::retired;
  using RsyncDirectory::sweep;

  /// Returns whether `current` leads to a tree.
  [[nodiscard]] bool is_serving() { return files_.status(root_ / "current" / ".").has_value(); }
  /// Returns the highest number of any generation or spare, or 0 if there is none.
  [[nodiscard]] Sequence highest();
  /// Compares the tree with the publication, and mends it, before it is served.
  void publish(Sequence sequence, const Clock& clock);
  /// Returns the served files that are missing or altered. It is safe to call beside a writer.
  [[nodiscard]] std::set<std::string> damaged_files();
  /// Mends the served tree, and returns the files that it wrote. It reads those from `from` up to `until`, and with
  /// `Effort::full` also checks the tree as publish() does.
  std::set<std::string> mend_current(const std::string& from, const std::string& until, Effort effort);

  /// Notes the time for generations that were retired since the last call.
  void note_retirements(Time now);
  /// Discards the generations retired at or before `cutoff`, and readies a spare. Returns how many went.
  std::size_t tidy(Time cutoff, Effort effort = Effort::full);
  /// Returns the earliest publication that a tree on disk may be caught up from.
  [[nodiscard]] std::optional<Sequence> oldest_needed();

 private:
  [[nodiscard]] Census census_of(Sequence generation);
  /// Returns the disk space that a generation takes even though its files are shared.
  [[nodiscard]] std::uint64_t overhead(Sequence generation);
  [[nodiscard]] std::optional<Sequence> comparable_generation();
  void mend(const Path& tree, Sequence sequence);
  void move(const Path& from, const Path& to);
  /// Discards the spares that cannot be caught up to `target`, and returns the best one that can.
  [[nodiscard]] std::optional<Sequence> choose_spare(Sequence target);
  /// Returns a durable tree of `target`, which shares with the live tree every file that it can.
  [[nodiscard]] Path prepare(Sequence target, std::optional<Sequence> spare);

  ObjectStore& objects_;
  TreeCheck check_;
  /// The census of the last counted generation is kept, so that only the changes need be counted for the next.
  std::optional<std::pair<Sequence, Census>> counted_;
};

}  // namespace press
