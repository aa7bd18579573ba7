#include "publisher/rrdp_log.hpp"

#include <fmt/core.h>

#include "publisher/copied_tables.hpp"
#include "support/database.hpp"

namespace press {
namespace {

std::string select_rrdp_files(std::string_view rest) {
  return std::string{"SELECT path, serial, hash, size, written_at, session, kind, retired_at FROM rrdp_files "}.append(
      rest);
}

std::string select_rrdp_serials(std::string_view rest) {
  return std::string{
      "SELECT id, session, serial, from_sequence, to_sequence, token, announced, made_at, first_to_sequence FROM "
      "rrdp_serials "}
      .append(rest);
}

RrdpSerial serial_in(const Rows& row) {
  return {row.integer(0), {row.string(1), row.integer(2)},
          row.integer(3), row.integer(4),
          row.string(5),  row.integer(6) != 0,
          row.time(7),    row.integer(8)};
}

std::optional<RrdpSerial> read_serial(Rows row) { return row.next() ? std::optional{serial_in(row)} : std::nullopt; }

RrdpFileRecord read_file_record(const Rows& row) {
  return {row.string(0), row.integer(1), row.hash(2), static_cast<std::uint64_t>(row.integer(3)), row.time(4)};
}

/// Runs a statement that may change the last serial, whose row has a copy.
void write_serials(Database& database, std::string_view sql, SqlParameters parameters) {
  Transaction transaction{database, Transaction::Mode::write};
  database.execute(sql, parameters);
  RowCopies{database}.record({&kLastSerialRow});
  transaction.commit();
}

const char* name_of(RrdpKind kind) { return kind == RrdpKind::snapshot ? "snapshot" : "delta"; }

}  // namespace

std::string RrdpSerial::path_of(RrdpKind kind) const {
  return fmt::format("{}/{}/{}/{}.xml", version.session, version.serial, token, name_of(kind));
}

std::optional<RrdpSerial> RrdpLog::latest() const {
  return read_serial(database_.query(select_rrdp_serials("ORDER BY id DESC LIMIT 1")));
}

std::optional<RrdpSerial> RrdpLog::find(const RrdpVersion& version) const {
  return read_serial(
      database_.query(select_rrdp_serials("WHERE session = ? AND serial = ?"), {version.session, version.serial}));
}

std::optional<RrdpVersion> RrdpLog::carrier_of(Sequence sequence) const {
  const auto serial = read_serial(database_.query(
      select_rrdp_serials("WHERE to_sequence >= ? AND announced = 1 ORDER BY to_sequence, id LIMIT 1"), {sequence}));
  return serial ? std::optional{serial->version} : std::nullopt;
}

std::vector<RrdpSerial> RrdpLog::announced_before(std::int64_t id, std::size_t count) const {
  std::vector<RrdpSerial> serials;
  for (Rows rows =
           database_.query(select_rrdp_serials("WHERE id < ? AND announced = 1 ORDER BY id DESC LIMIT ?"), {id, count});
       rows.next();) {
    serials.push_back(serial_in(rows));
  }
  return serials;
}

std::optional<std::int64_t> RrdpLog::first_delta_from(const std::string& session, Sequence sequence) const {
  return database_.query_integer(
      "SELECT serial FROM rrdp_serials WHERE to_sequence > ? AND from_sequence >= ? AND session = ? "
      "ORDER BY to_sequence, id LIMIT 1",
      {sequence, sequence, session});
}

bool RrdpLog::has_had(const RrdpVersion& version) const {
  if (find(version)) return true;
  // Within a session, ids rise as serials do.
  const auto first = find({version.session, 1});
  const auto oldest_kept = database_.query_integer("SELECT id FROM rrdp_serials WHERE serial > 1 ORDER BY id LIMIT 1");
  return first && oldest_kept && version.serial <= *oldest_kept - first->id &&
         !database_.query_integer("SELECT 1 FROM rrdp_serials WHERE id > ? AND id - ? < ? AND serial = 1 LIMIT 1",
                                  {first->id, first->id, version.serial});
}

std::optional<RrdpSerial> RrdpLog::last_forgettable(Time now) const {
  constexpr Seconds kSerialLifetime = std::chrono::days{7};
  constexpr std::int64_t kMostSerials = 10'000;
  const auto last = latest();
  if (!last) return std::nullopt;
  const std::int64_t first_recent =
      database_
          .query_integer("SELECT id FROM rrdp_serials WHERE made_at >= ? AND serial > 1 ORDER BY id LIMIT 1",
                         {now - kSerialLifetime})
          .value_or(last->id);
  const std::int64_t first_with_files =
      database_
          .query_integer(
              "SELECT MIN(id) FROM rrdp_files CROSS JOIN rrdp_serials WHERE rrdp_serials.session = "
              "rrdp_files.session AND rrdp_serials.serial = rrdp_files.serial")
          .value_or(last->id);
  // The one before the last is served until the last is announced.
  const std::int64_t kept =
      std::min({std::max(first_recent, last->id - kMostSerials + 1), first_with_files, last->id - 1});
  return read_serial(
      database_.query(select_rrdp_serials("WHERE id < ? AND serial > 1 ORDER BY id DESC LIMIT 1"), {kept}));
}

void RrdpLog::forget_up_to(const RrdpSerial& serial) {
  database_.execute("DELETE FROM rrdp_serials WHERE id <= ? AND serial > 1", {serial.id});
}

RrdpSerial RrdpLog::add(RrdpVersion version, Sequence from, Sequence to, Time now) {
  const std::int64_t id = database_.query_integer("SELECT MAX(id) FROM rrdp_serials").value_or(0) + 1;
  RrdpSerial serial{id, std::move(version), from, to, to_hex(random_bytes(8)), false, now, to};
  write_serials(database_,
                "INSERT INTO rrdp_serials (id, session, serial, from_sequence, to_sequence, token, announced, made_at, "
                "first_to_sequence) VALUES (?, ?, ?, ?, ?, ?, 0, ?, ?)",
                {id, serial.version.session, serial.version.serial, from, to, serial.token, now, to});
  return serial;
}

void RrdpLog::extend(const RrdpSerial& serial, Sequence to) {
  write_serials(database_, "UPDATE rrdp_serials SET to_sequence = ? WHERE id = ?", {to, serial.id});
}

void RrdpLog::correct_retirements(Time now) {
  const Time furthest = now + Retention::kShortest;
  if (database_.query_integer("SELECT 1 FROM rrdp_files WHERE retired_at > ? LIMIT 1", {furthest}))
    database_.execute("UPDATE rrdp_files SET retired_at = ? WHERE retired_at > ?", {now, furthest});
}

void RrdpLog::redate(const RrdpSerial& serial, Time time) {
  write_serials(database_, "UPDATE rrdp_serials SET made_at = ? WHERE id = ?", {time, serial.id});
}

std::optional<RrdpFileRecord> RrdpLog::file(const std::string& path) const {
  Rows row = database_.query(select_rrdp_files("WHERE path = ?"), {path});
  return row.next() ? std::optional{read_file_record(row)} : std::nullopt;
}

void RrdpLog::add_file(const RrdpSerial& serial, RrdpKind kind, const RrdpFileRecord& file) {
  database_.execute(
      "INSERT INTO rrdp_files (path, serial, hash, size, written_at, session, kind, retired_at) VALUES (?, ?, ?, ?, ?, "
      "?, ?, NULL) ON CONFLICT DO NOTHING",
      {file.path, file.serial, file.hash, file.size, file.written_at, serial.version.session, name_of(kind)});
}

std::vector<RrdpFileRecord> RrdpLog::deltas(const std::string& session) const {
  std::vector<RrdpFileRecord> result;
  for (Rows rows = database_.query(select_rrdp_files("WHERE session = ? AND kind = 'delta' AND retired_at IS NULL "
                                                     "ORDER BY serial DESC"),
                                   {session});
       rows.next();) {
    result.push_back(read_file_record(rows));
  }
  return result;
}

void RrdpLog::announce(const RrdpSerial& serial, std::int64_t oldest_listed_delta, Time now) {
  Transaction transaction{database_, Transaction::Mode::write};
  write_serials(database_, "UPDATE rrdp_serials SET announced = 1 WHERE id = ?", {serial.id});
  database_.execute(
      "UPDATE rrdp_files SET retired_at = ? WHERE retired_at IS NULL AND (session <> ? OR "
      "(kind = 'snapshot' AND serial < ?) OR (kind = 'delta' AND serial < ?))",
      {now, serial.version.session, serial.version.serial, oldest_listed_delta});
  transaction.commit();
}

void RrdpLog::adopt(const std::string& path, std::uint64_t size, Time now) {
  database_.execute(
      "INSERT INTO rrdp_files (path, serial, hash, size, written_at, session, kind, retired_at) VALUES (?, 0, ?, ?, ?, "
      "'', 'adopted', ?) ON CONFLICT DO NOTHING",
      {path, Sha256{}, size, now, now});
}

std::vector<std::pair<std::string, Retired>> RrdpLog::retired() const {
  std::vector<std::pair<std::string, Retired>> result;
  for (Rows rows = database_.query("SELECT path, retired_at, size FROM rrdp_files WHERE retired_at IS NOT NULL");
       rows.next();) {
    result.emplace_back(rows.string(0), Retired{rows.time(1), static_cast<std::uint64_t>(rows.integer(2))});
  }
  return result;
}

void RrdpLog::forget(std::span<const std::string> paths) {
  if (paths.empty()) return;
  Transaction transaction{database_, Transaction::Mode::write};
  for (const std::string& path : paths) database_.execute("DELETE FROM rrdp_files WHERE path = ?", {path});
  transaction.commit();
}

}  // namespace press
