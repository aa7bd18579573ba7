#include "publisher/rrdp_replica.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <thread>

#include "publisher/rrdp_directory.hpp"
#include "support/database.hpp"
#include "support/error.hpp"
#include "support/membership.hpp"

namespace press {
namespace {

/// A node that is slower than this is not waited for, since it would delay all others.
constexpr Seconds kPatienceWithNodes{3};
constexpr int kSlowestNodeFactor = 3;

bool is_same_stage(const std::optional<RrdpSerial>& left, const std::optional<RrdpSerial>& right) {
  if (!left || !right) return !left && !right;
  return left->token == right->token && left->to == right->to && left->announced == right->announced;
}

}  // namespace

void RrdpReplica::decide(Sequence head) {
  std::optional<Transaction> transaction{std::in_place, database_, Transaction::Mode::read};
  const auto last = log_.latest();
  const bool goes_on = last && writer_.can_go_on_from(*last);
  if (head < objects_.floor() || (goes_on && (!last->announced || last->to >= head))) return;
  const bool differs = goes_on && writer_.differ(last->to, head);

  transaction.emplace(database_, Transaction::Mode::write);
  if (!is_same_stage(last, log_.latest())) return;
  if (!last || !goes_on) {
    log_.add({random_session(), 1}, head, head, clock_.now());
  } else if (differs) {
    log_.add({last->version.session, last->version.serial + 1}, last->to, head, clock_.now());
  } else {
    log_.extend(*last, head);
  }
  transaction->commit();
}

std::optional<RrdpSerial> RrdpReplica::propose(Sequence head) {
  decide(head);
  auto serial = log_.latest();
  return serial && !serial->announced && provide_both(*serial) ? serial : std::nullopt;
}

void RrdpReplica::await_nodes(const RrdpSerial& serial, std::chrono::steady_clock::duration effort) {
  const auto deadline = std::chrono::steady_clock::now() + kPatienceWithNodes + (kSlowestNodeFactor * effort);
  const auto is_ready = [&](const Member& member) { return member.progress == serial.id; };
  while (!std::ranges::all_of(members(database_), is_ready) && is_same_stage(serial, log_.latest()) &&
         std::chrono::steady_clock::now() < deadline) {
    std::this_thread::sleep_for(std::chrono::milliseconds{20});
  }
}

std::optional<RrdpSerial> RrdpReplica::last_announced() {
  const auto serials = log_.announced_before(INT64_MAX, 1);
  return serials.empty() ? std::nullopt : std::optional{serials.front()};
}

void RrdpReplica::announce(const RrdpSerial& serial) {
  Transaction transaction{database_, Transaction::Mode::write};
  const auto snapshot = log_.file(serial.path_of(RrdpKind::snapshot));
  if (!snapshot || !is_same_stage(serial, log_.latest())) return;
  // Only deltas that any node can write are listed, so that a new node lists the same.
  const Sequence floor = objects_.floor();
  const std::int64_t first_writable = log_.first_delta_from(serial.version.session, floor).value_or(INT64_MAX);
  const auto listed = writer_.deltas_to_list(
      serial, snapshot->size, [&](const RrdpFileRecord& delta) { return delta.serial >= first_writable; });
  // Validators poll with If-Modified-Since, whichever node answers.
  const auto previous = last_announced();
  const Time now = clock_.now();
  log_.redate(serial, previous ? std::max(now, previous->made_at + Seconds{1}) : now);
  log_.announce(serial, serial.version.serial + 1 - std::ssize(listed), now);
  transaction.commit();
}

bool RrdpReplica::can_write(const RrdpSerial& serial, RrdpKind kind) {
  return (kind == RrdpKind::snapshot ? serial.to : serial.from) >= objects_.floor();
}

std::optional<RrdpFileRecord> RrdpReplica::provide(const RrdpSerial& serial, RrdpKind kind) {
  const std::string path = serial.path_of(kind);
  auto record = log_.file(path);
  if (record && writer_.has_file(*record)) return record;

  std::unique_ptr<RrdpDocument> document;
  {
    const Transaction snapshot{database_, Transaction::Mode::read};
    // After a restore, the serial may be of a state that is gone.
    const auto stored = log_.find(serial.version);
    if (!stored || stored->token != serial.token || !can_write(serial, kind)) return std::nullopt;
    document = writer_.draft(serial, kind);
  }
  const auto [hash, size] = document->finish();
  if (!record) {
    log_.add_file(serial, kind, {path, serial.version.serial, hash, size, clock_.now()});
    record = log_.file(path);
  }
  if (!record) return std::nullopt;
  if (record->hash != hash) {
    fail(fmt::format("{} comes out differently here than where it was first written", path),
         "run one release on all nodes; " + the_operation("audit", "--repair") + " starts a new session");
  }
  document->commit(record->written_at);
  return record;
}

bool RrdpReplica::provide_both(const RrdpSerial& serial) {
  return (serial.version.serial == 1 || provide(serial, RrdpKind::delta)) && provide(serial, RrdpKind::snapshot);
}

std::vector<RrdpFile> RrdpReplica::provide_deltas(const RrdpSerial& serial) {
  std::vector<RrdpFile> listed;
  // The announcement has retired all that it does not list.
  for (const RrdpFileRecord& delta : log_.deltas(serial.version.session)) {
    if (delta.serial > serial.version.serial) continue;
    if (!writer_.has_file(delta)) {
      const auto own = log_.find({serial.version.session, delta.serial});
      if (!own || !provide(*own, RrdpKind::delta)) break;
    }
    listed.push_back({delta.serial, writer_.base() / delta.path, delta.hash});
  }
  std::ranges::reverse(listed);
  return listed;
}

void RrdpReplica::show(const RrdpSerial& serial, Progress& progress) {
  const auto served = writer_.notification();
  if (served && served->version.session == serial.version.session && served->version.serial > serial.version.serial)
    return;
  if (!can_write(serial, RrdpKind::snapshot) || !log_.file(serial.path_of(RrdpKind::snapshot))) return;
  const auto snapshot = provide(serial, RrdpKind::snapshot);
  if (!snapshot) return;
  const Notification next{
      serial.version, {serial.version.serial, writer_.base() / snapshot->path, snapshot->hash}, provide_deltas(serial)};
  const std::string xml = next.to_xml();
  if (served && served->to_xml() == xml) return;
  copy_anchor_certificates(files_, objects_, serial.to, writer_.root());
  replace_notification(files_, writer_.root() / kNotificationName, as_bytes(xml), serial.made_at);
  progress.published = true;
}

RrdpReplica::Progress RrdpReplica::follow(Sequence head) {
  const Transaction snapshot{database_, Transaction::Mode::read};
  Progress progress;
  if (const auto serial = last_announced(); serial && serial->to <= head) show(*serial, progress);
  progress.shown = writer_.current().value_or(0);
  // The snapshot is recorded last.
  const auto next = log_.latest();
  if (next && !next->announced && log_.file(next->path_of(RrdpKind::snapshot)) && provide_both(*next))
    progress.prepared = next->id;
  return progress;
}

std::size_t RrdpReplica::purge(Time cutoff, bool forgets) {
  const auto served = writer_.notification();
  const auto first = served ? log_.find({served->version.session, 1}) : std::nullopt;
  if (!served || !first || !writer_.may_purge()) return 0;
  std::set<std::string> listed{served->snapshot.uri.str()};
  for (const RrdpFile& delta : served->deltas) listed.insert(delta.uri.str());
  std::set<std::string> expired;
  std::set<std::string> retained;
  for (const auto& [path, retirement] : log_.retired()) (retirement.since > cutoff ? retained : expired).insert(path);

  // The directory is asked, since another node may have forgotten a file, and a restore knows nothing of later ones.
  std::vector<std::string> purged;
  walk_tree(files_, writer_.root(), [&](const std::string& path, FileType type) {
    if (type != FileType::regular || !is_serial_file(path) || retained.contains(path) ||
        listed.contains(writer_.base().str() + path)) {
      return;
    }
    const bool is_past = path.starts_with(served->version.session) || first->made_at <= cutoff;
    if (expired.contains(path) || (is_past && !log_.file(path))) purged.push_back(path);
  });
  for (const std::string& path : purged) remove_with_empty_parents(files_, writer_.root(), path);
  if (forgets) log_.forget(std::vector<std::string>{expired.begin(), expired.end()});
  return purged.size();
}

Sequence RrdpReplica::oldest_needed() {
  const auto last = last_announced();
  if (!last) return 0;
  const auto deltas = log_.deltas(last->version.session);
  const auto oldest = deltas.empty() ? std::nullopt : log_.find({last->version.session, deltas.back().serial});
  return std::min(last->first_to, oldest ? oldest->from : INT64_MAX);
}

}  // namespace press
