#pragma once

#include "publisher/rrdp_log.hpp"
#include "publisher/snapshot_composer.hpp"

namespace press {

constexpr std::string_view kNotificationName = "notification.xml";

/// Returns a version 4 UUID (RFC 9562 section 5.4).
[[nodiscard]] std::string random_session();
/// Returns whether the path is <session>/<serial>/<token>/<file>, as opposed to a file that an operator added.
[[nodiscard]] bool is_serial_file(std::string_view path);

/// Projects the object store into RRDP files (RFC 8182 section 3.3). Every step can be cut short and taken again.
/// Writers must exclude each other.
class RrdpWriter {
 public:
  RrdpWriter(FileSystem& files, ObjectStore& objects, RrdpLog& log, const Clock& clock, Path root, RsyncUri rsync_base,
             HttpsUri base, std::shared_ptr<SnapshotMemory> snapshots)
      : files_(files),
        objects_(objects),
        log_(log),
        clock_(clock),
        root_(std::move(root)),
        rsync_base_(std::move(rsync_base)),
        base_(std::move(base)),
        snapshots_(std::move(snapshots)) {}

  /// Returns the notification on disk, or nothing if it is missing or unreadable.
  [[nodiscard]] std::optional<Notification> notification();
  /// Returns the publication that the notification on disk shows, if its snapshot is there.
  [[nodiscard]] std::optional<Sequence> current();
  void publish(Sequence sequence);
  /// Returns the files that the notification lists, but that are missing or have another hash. With `Effort::brief`,
  /// only the snapshot's size is looked at.
  [[nodiscard]] std::vector<std::string> damaged_files(Effort effort);
  /// Writes the latest serial's notification again, and its snapshot if that is missing.
  void rewrite();
  /// Removes the files retired at or before `cutoff`, and returns how many.
  std::size_t purge(Time cutoff);

  // RrdpReplica uses the following steps too.
  /// Returns whether the store still knows what a delta after this serial must contain.
  [[nodiscard]] bool can_go_on_from(const RrdpSerial& last);
  [[nodiscard]] bool differ(Sequence from, Sequence to);
  /// Returns a file with all its elements, which is yet to be finished and committed.
  [[nodiscard]] std::unique_ptr<RrdpDocument> draft(const RrdpSerial& serial, RrdpKind kind);
  [[nodiscard]] bool has_file(const RrdpFileRecord& record);
  [[nodiscard]] std::vector<RrdpFile> deltas_to_list(const RrdpSerial& serial, std::uint64_t snapshot_size,
                                                     const std::function<bool(const RrdpFileRecord&)>& is_available);
  [[nodiscard]] bool may_purge();
  [[nodiscard]] const Path& root() const { return root_; }
  [[nodiscard]] const HttpsUri& base() const { return base_; }

 private:
  void start_session(Sequence sequence);
  void write_serial(const RrdpSerial& serial);
  RrdpFileRecord write_file(const RrdpSerial& serial, RrdpKind kind);

  FileSystem& files_;
  ObjectStore& objects_;
  RrdpLog& log_;
  const Clock& clock_;
  Path root_;
  RsyncUri rsync_base_;
  HttpsUri base_;
  std::shared_ptr<SnapshotMemory> snapshots_;
  /// One change looks at the notification several times, and it may list hundreds of deltas.
  std::optional<std::pair<Bytes, Notification>> parsed_;
};

}  // namespace press
