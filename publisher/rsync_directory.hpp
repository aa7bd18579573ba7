#pragma once

#include "publisher/retention.hpp"
#include "publisher/write_out.hpp"
#include "support/file_system.hpp"

namespace press {

/// Knows the trees in an rsync directory, and deletes those that are no longer needed. It uses no database, so it
/// works even if a full disk keeps the state from being opened.
///
///     current -> generations/<n>   what is served: publication n. The link has the time of the swap.
///     generations/<n>              the live tree, and retired ones that a reader may still be in
///     retired/<n>                  when that generation stopped being current, and its size
///     spare/<n>                    a tree that no reader is in: publication n, perhaps with part of later ones
///     discarded/                   trees that wait to be deleted
class RsyncDirectory {
 public:
  static constexpr std::string_view kGenerations = "generations";
  static constexpr std::string_view kRetired = "retired";
  static constexpr std::string_view kSpare = "spare";
  static constexpr std::string_view kDiscarded = "discarded";
  /// A tree costs a block for each directory.
  static constexpr std::int64_t kDirectoryBytes = 4096;

  RsyncDirectory(FileSystem& files, Path root) : files_(files), root_(std::move(root)) {}

  /// Returns the number that is a tree's or a note's name.
  [[nodiscard]] static std::optional<Sequence> parse_sequence(std::string_view name);

  /// Returns the publication that is served.
  [[nodiscard]] std::optional<Sequence> current();
  [[nodiscard]] Path place(std::string_view kind, Sequence sequence) const {
    return root_ / kind / std::to_string(sequence);
  }
  [[nodiscard]] std::vector<Sequence> numbers(std::string_view kind);

  [[nodiscard]] std::optional<Retired> read_retirement(Sequence generation);
  void write_retirement(Sequence generation, Time since, std::uint64_t size);
  /// Returns the retirements that have been noted. It is safe to call beside a writer.
  [[nodiscard]] std::vector<Retired> retired();

  /// Deletes the generations retired at or before `cutoff` where they lie, with all discarded and unfinished trees.
  /// It needs no space, and returns how many generations and discarded trees went. Writers must be excluded.
  std::size_t purge(Time cutoff);
  /// Deletes one discarded tree, which is slow but blocks no writer. Returns false if there was none.
  bool sweep();

 protected:
  FileSystem& files_;  // NOLINT(readability-identifier-naming): it is private to the writer
  Path root_;          // NOLINT(readability-identifier-naming)
};

}  // namespace press
