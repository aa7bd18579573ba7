#pragma once

#include "publisher/rrdp_writer.hpp"

namespace press {

/// Writes one node's RRDP directory, where several nodes share the database. Whatever shapes a file is committed first,
/// so all nodes write the same bytes, with the same times. A serial goes through three steps:
///
///     proposed    its range and URLs are committed, then its files' hashes; every node writes those files
///     announced   its time and its list of deltas are committed, once no node would answer 404 for them
///     followed    each node replaces its notification
///
/// Any node may take over at any step. All but await_nodes() and announce() need the directory's lock.
class RrdpReplica {
 public:
  struct Progress {
    /// The notification on this node shows this publication.
    Sequence shown = 0;
    bool published = false;
    /// The files of this proposed serial are on this node.
    std::optional<std::int64_t> prepared;
  };

  RrdpReplica(Database& database, FileSystem& files, const Clock& clock, RrdpWriter& writer)
      : database_(database), files_(files), clock_(clock), writer_(writer), objects_(database), log_(database) {}

  /// Returns the serial to be announced, with its files written: one that is under way, or else one for `head`.
  [[nodiscard]] std::optional<RrdpSerial> propose(Sequence head);
  /// Gives the other nodes a while to write the files. `effort` is how long this node took.
  void await_nodes(const RrdpSerial& serial, std::chrono::steady_clock::duration effort);
  void announce(const RrdpSerial& serial);
  /// Writes what is announced and what is proposed, unless it lies beyond `head`.
  [[nodiscard]] Progress follow(Sequence head);

  /// Removes the files retired at or before `cutoff`, and returns how many. With `forgets`, their records go too.
  std::size_t purge(Time cutoff, bool forgets);
  /// Returns the earliest publication that a new node needs, to write all that the notification lists.
  [[nodiscard]] Sequence oldest_needed();

 private:
  /// Commits a new serial, or extends the last, if one is due and no other node gets in first.
  void decide(Sequence head);
  [[nodiscard]] std::optional<RrdpSerial> last_announced();
  /// Returns whether the store has what the file is made of.
  [[nodiscard]] bool can_write(const RrdpSerial& serial, RrdpKind kind);
  /// Writes a file unless this node has it, and records it unless another node has done so. Returns nothing if the file
  /// can no longer be written.
  std::optional<RrdpFileRecord> provide(const RrdpSerial& serial, RrdpKind kind);
  [[nodiscard]] bool provide_both(const RrdpSerial& serial);
  [[nodiscard]] std::vector<RrdpFile> provide_deltas(const RrdpSerial& serial);
  void show(const RrdpSerial& serial, Progress& progress);

  Database& database_;
  FileSystem& files_;
  const Clock& clock_;
  RrdpWriter& writer_;
  ObjectStore objects_;
  RrdpLog log_;
};

}  // namespace press
