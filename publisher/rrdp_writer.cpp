#include "publisher/rrdp_writer.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "publisher/disk_room.hpp"
#include "publisher/rrdp_directory.hpp"
#include "publisher/tree_check.hpp"
#include "support/database.hpp"
#include "support/error.hpp"
#include "support/text.hpp"

namespace press {
namespace {

constexpr Seconds kDeltaWindow = std::chrono::hours{4};
/// Routinator discards a longer list.
constexpr std::size_t kMostDeltas = 500;

bool has_effect(const ObjectChange& change) {
  return change.before != (change.after ? std::optional{change.after->hash} : std::nullopt);
}

}  // namespace

std::string random_session() {
  Bytes bytes = random_bytes(16);
  bytes[6] = static_cast<std::uint8_t>((bytes[6] & 0x0fU) | 0x40U);
  bytes[8] = static_cast<std::uint8_t>((bytes[8] & 0x3fU) | 0x80U);
  const std::string hex = to_hex(bytes);
  return fmt::format("{}-{}-{}-{}-{}", hex.substr(0, 8), hex.substr(8, 4), hex.substr(12, 4), hex.substr(16, 4),
                     hex.substr(20));
}

bool is_serial_file(std::string_view path) {
  const auto parts = split(path, '/');
  return parts.size() == 4 && parts[0].size() == 36 && parse_unsigned(parts[1]);
}

std::optional<Notification> RrdpWriter::notification() {
  const Path path = root_ / kNotificationName;
  std::optional<Notification> result;
  if (!files_.status(path)) return result;
  Problems{}.attempt({}, [&] {
    Bytes xml = read_file(files_, path, rrdp_limits::kNotificationBytes);
    if (!parsed_ || parsed_->first != xml) {
      Notification fresh = Notification::parse(xml);
      parsed_.emplace(std::move(xml), std::move(fresh));
    }
    result = parsed_->second;
  });
  return result;
}

std::optional<Sequence> RrdpWriter::current() {
  const auto served = notification();
  const auto serial = served ? log_.find(served->version) : std::nullopt;
  if (!serial || !files_.status(root_ / serial->path_of(RrdpKind::snapshot))) return std::nullopt;
  return serial->to;
}

bool RrdpWriter::can_go_on_from(const RrdpSerial& last) {
  return (last.announced ? last.to : last.from) >= objects_.floor();
}

bool RrdpWriter::differ(Sequence from, Sequence to) {
  objects_.require_changes(from, to);
  return std::ranges::any_of(objects_.changed_paths(from, to), [&](const std::string& path) {
    return objects_.hash_at(from, path) != objects_.hash_at(to, path);
  });
}

void RrdpWriter::publish(Sequence sequence) {
  const auto last = log_.latest();
  if (!last || !can_go_on_from(*last)) {
    start_session(sequence);
    return;
  }
  // The second case is a directory that was emptied, or put back from an older copy.
  if (!last->announced || current() != last->to) write_serial(*last);
  if (last->to >= sequence) return;

  if (differ(last->to, sequence)) {
    write_serial(log_.add({last->version.session, last->version.serial + 1}, last->to, sequence, clock_.now()));
  } else {
    // A delta is never empty (RFC 8182 section 3.5.4).
    log_.extend(*last, sequence);
  }
}

std::vector<std::string> RrdpWriter::damaged_files(Effort effort) {
  std::vector<std::string> damaged;
  const auto served = notification();
  if (!served) return damaged;
  const auto check = [&](const RrdpFile& file) {
    const std::string path{file.uri.relative_to(base_).value_or("")};
    const auto record = is_serial_file(path) ? log_.file(path) : std::nullopt;
    if (!is_serial_file(path)) {
      damaged.emplace_back(kNotificationName);
    } else if (effort == Effort::brief ? record && !has_file(*record) : !has_hash(files_, root_ / path, file.hash)) {
      damaged.push_back(path);
    }
  };
  check(served->snapshot);
  if (effort == Effort::full) std::ranges::for_each(served->deltas, check);
  return damaged;
}

void RrdpWriter::rewrite() {
  if (const auto last = log_.latest(); last && can_go_on_from(*last)) write_serial(*last);
}

void RrdpWriter::start_session(Sequence sequence) {
  // After a restore there are files that the database has never heard of.
  walk_tree(files_, root_, [&](const std::string& path, FileType type) {
    const auto status = type == FileType::regular && is_serial_file(path) ? files_.status(root_ / path) : std::nullopt;
    if (status) log_.adopt(path, status->size, clock_.now());
  });
  write_serial(log_.add({random_session(), 1}, sequence, sequence, clock_.now()));
}

std::unique_ptr<RrdpDocument> RrdpWriter::draft(const RrdpSerial& serial, RrdpKind kind) {
  const Path path = serial.path_of(kind);
  make_directories(files_, (root_ / path).parent_path(), Access::everyone);
  // An interrupted run may have made these without syncing them.
  for (Path directory = path.parent_path(); !directory.empty();) {
    directory = directory.parent_path();
    files_.sync(root_ / directory);
  }
  auto document = std::make_unique<RrdpDocument>(files_, root_ / path, kind, serial.version, rsync_base_);
  const Transaction steady = objects_.read_transaction();
  if (kind == RrdpKind::snapshot) {
    const Sequence shown = serial.first_to >= objects_.floor() ? serial.first_to : serial.to;
    compose_snapshot(*document, shown, objects_, files_, *snapshots_);
  } else {
    objects_.require_changes(serial.from, serial.to);
    objects_.each_change(serial.from, serial.to, [&](const ObjectChange& change) {
      if (change.after && has_effect(change)) document->publish(*change.after, change.before);
      if (!change.after && change.before) document->withdraw(change.path, *change.before);
    });
  }
  return document;
}

bool RrdpWriter::has_file(const RrdpFileRecord& record) {
  const auto status = files_.status(root_ / record.path);
  return status && status->size == record.size;
}

RrdpFileRecord RrdpWriter::write_file(const RrdpSerial& serial, RrdpKind kind) {
  const std::string path = serial.path_of(kind);
  if (const auto recorded = log_.file(path); recorded && has_file(*recorded)) return *recorded;

  const auto document = draft(serial, kind);
  const auto [hash, size] = document->finish();
  RrdpFileRecord record{path, serial.version.serial, hash, size, clock_.now()};
  document->commit(record.written_at);
  log_.add_file(serial, kind, record);
  return record;
}

std::vector<RrdpFile> RrdpWriter::deltas_to_list(const RrdpSerial& serial, std::uint64_t snapshot_size,
                                                 const std::function<bool(const RrdpFileRecord&)>& is_available) {
  std::vector<RrdpFile> listed;
  std::uint64_t total = 0;
  const Time oldest = clock_.now() - kDeltaWindow;
  const std::size_t most = std::min(kMostDeltas, room_for_deltas(files_, root_));
  for (const RrdpFileRecord& delta : log_.deltas(serial.version.session)) {
    total += delta.size;
    // The listed deltas together may not outweigh the snapshot (RFC 8182 section 3.3.2).
    if (total > snapshot_size || listed.size() == most || delta.written_at < oldest ||
        delta.serial != serial.version.serial - std::ssize(listed) || !is_available(delta)) {
      break;
    }
    listed.push_back({delta.serial, base_ / delta.path, delta.hash});
  }
  std::ranges::reverse(listed);
  return listed;
}

void RrdpWriter::write_serial(const RrdpSerial& serial) {
  if (serial.version.serial > 1 && !serial.announced) write_file(serial, RrdpKind::delta);
  const RrdpFileRecord snapshot = write_file(serial, RrdpKind::snapshot);
  copy_anchor_certificates(files_, objects_, serial.to, root_);
  const Notification next{serial.version,
                          {serial.version.serial, base_ / snapshot.path, snapshot.hash},
                          deltas_to_list(serial, snapshot.size, [this](const auto& delta) { return has_file(delta); })};
  replace_notification(files_, root_ / kNotificationName, as_bytes(next.to_xml()), clock_.now());
  log_.announce(serial, serial.version.serial + 1 - std::ssize(next.deltas), clock_.now());
}

bool RrdpWriter::may_purge() {
  // After a restore, what is served may be a file that the log counts as retired.
  const auto last = log_.latest();
  return last && last->to >= objects_.floor() && (last->announced || last->version.serial > 1);
}

std::size_t RrdpWriter::purge(Time cutoff) {
  if (!may_purge()) return 0;
  const auto served = notification();
  std::vector<std::string> purged;
  for (const auto& [path, retirement] : log_.retired()) {
    // Only a damaged row says that the served snapshot is retired.
    if (retirement.since > cutoff || (served && served->snapshot.uri.relative_to(base_) == path)) continue;
    remove_with_empty_parents(files_, root_, path);
    purged.push_back(path);
  }
  log_.forget(purged);
  return purged.size();
}

}  // namespace press
