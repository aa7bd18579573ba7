#pragma once

#include "publisher/object_store.hpp"
#include "publisher/retention.hpp"
#include "publisher/tree_check.hpp"
#include "support/file_system.hpp"

namespace press {

/// Projects the object store into a tree for rsync, such that no reader sees half a change (RFC 6481 section 3).
///
///     current -> generations/<n>   what is served: publication n
///     generations/<n>              the live tree, and retired ones that a reader may still be in
///     retired/<n>                  when that generation stopped being current, and its size
///     spare/<n>                    a tree that no reader is in: publication n, perhaps with part of later ones
///     discarded/                   trees that wait to be deleted
///
/// Every step can be cut short and taken again. Writers must exclude each other, except in sweep().
class StagingWriter {
 public:
  StagingWriter(FileSystem& files, ObjectStore& objects, Path root)
      : files_(files), objects_(objects), root_(std::move(root)), check_(files, objects) {}

  /// Returns the publication that is served.
  [[nodiscard]] std::optional<Sequence> current();
  /// Returns whether `current` leads to a tree.
  [[nodiscard]] bool is_serving() { return files_.status(root_ / "current" / ".").has_value(); }
  /// Returns the highest number of any generation or spare, or 0 if there is none.
  [[nodiscard]] Sequence highest();
  /// Compares the tree with the publication, and mends it, before it is served.
  void publish(Sequence sequence);
  /// Returns the served files that are missing or altered. It is safe to call beside a writer.
  [[nodiscard]] std::set<std::string> damaged_files();
  /// Mends the served tree, and returns the files that it wrote. It reads those from `from` up to `until`, and with
  /// `Effort::full` also checks the tree as publish() does.
  std::set<std::string> mend_current(const std::string& from, const std::string& until, Effort effort);

  /// Notes the time for generations that were retired since the last call.
  void note_retirements(Time now);
  /// Returns the retirements that have been noted. It is safe to call beside a writer.
  [[nodiscard]] std::vector<Retired> retired();
  /// Discards the generations retired at or before `cutoff`, and readies a spare. Returns how many went.
  std::size_t tidy(Time cutoff, Effort effort = Effort::full);
  /// Deletes one discarded tree, which is slow but blocks no writer. Returns false if there was none.
  bool sweep();
  /// Returns the earliest publication that a tree on disk may be caught up from.
  [[nodiscard]] std::optional<Sequence> oldest_needed();

 private:
  [[nodiscard]] Path place(std::string_view kind, Sequence sequence) const {
    return root_ / kind / std::to_string(sequence);
  }
  [[nodiscard]] std::vector<Sequence> numbers(std::string_view kind);
  [[nodiscard]] std::optional<Retired> read_retirement(Sequence generation);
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

  FileSystem& files_;
  ObjectStore& objects_;
  Path root_;
  TreeCheck check_;
  /// The census of the last counted generation is kept, so that only the changes need be counted for the next.
  std::optional<std::pair<Sequence, Census>> counted_;
};

}  // namespace press
