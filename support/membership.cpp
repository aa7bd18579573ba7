#include "support/membership.hpp"

#include <fmt/core.h>

#include "support/database.hpp"
#include "support/postgres_backend.hpp"

namespace press {
namespace {

/// Starts a statement that reads our advisory locks as `held`, all from one moment.
constexpr const char* kHeldLocks =
    "WITH held AS MATERIALIZED (SELECT pid, CAST(classid AS BIGINT) AS kind, CAST(objid AS BIGINT) AS number, "
    "mode = 'ExclusiveLock' AS sole FROM pg_locks WHERE locktype = 'advisory' AND objsubid = 2 AND granted "
    "AND database = (SELECT oid FROM pg_database WHERE datname = current_database())) ";

/// No statement of a commit takes so long.
constexpr Seconds kLongestStatement{20};
/// A large change may keep other writers waiting for so long.
constexpr Seconds kLongestTurn{60};

SqlValue kind_value(AdvisoryLock lock) { return static_cast<std::int32_t>(lock); }

/// Returns a key above 0.
std::int32_t lock_key_from(ByteView bytes) {
  std::uint32_t number = 0;
  for (const std::uint8_t byte : bytes.first(4)) number = (number << 8U) | byte;
  return static_cast<std::int32_t>((number >> 1U) | 1U);
}

PostgresBackend& postgres_of(Database& database) { return dynamic_cast<PostgresBackend&>(database.backend()); }

}  // namespace

Membership::Membership(const PostgresAddress& address, const std::string& name)
    : connection_(std::make_unique<PostgresConnection>(address)) {
  connection_->pin();
  connection_->run_script(fmt::format("SET idle_session_timeout = '{}s'", kLeaseTimeout.count()));
  std::ignore =
      connection_->start("SELECT set_config('application_name', ?, false)", std::array{SqlValue{name}}, true)->next();
  while (lease_ == Lease::none) {
    const std::int32_t number = lock_key_from(random_bytes(4));
    if (try_lock(advisory_call("pg_try_advisory_lock", AdvisoryLock::lease, number))) lease_ = Lease{number};
  }
}

Membership::~Membership() = default;

bool Membership::try_lock(const std::string& call) {
  const auto row = connection_->start("SELECT " + call, {}, true);
  return row->next() && row->integer(0) != 0;
}

void Membership::renew() {
  const auto ended = connection_->start(
      fmt::format("{} SELECT pg_terminate_backend(pid) FROM held JOIN pg_stat_activity USING (pid) WHERE kind = ? "
                  "AND usename = current_user AND number NOT IN (SELECT number FROM held WHERE kind = ? AND sole)",
                  kHeldLocks),
      std::array{kind_value(AdvisoryLock::worker), kind_value(AdvisoryLock::lease)}, true);
  while (ended->next()) {
  }
}

bool Membership::campaign() {
  leads_ = leads_ || try_lock(advisory_call("pg_try_advisory_lock", AdvisoryLock::leader));
  return leads_;
}

void Membership::report(std::int64_t progress) {
  if (progress == progress_) return;
  std::string script = "SELECT " + advisory_call("pg_advisory_lock_shared", AdvisoryLock::progress, progress);
  if (progress_ != 0) script += ", " + advisory_call("pg_advisory_unlock_shared", AdvisoryLock::progress, progress_);
  connection_->run_script(script);
  progress_ = progress;
}

std::vector<Member> members(Database& database) {
  std::vector<Member> found;
  if (!database.is_shared()) return found;
  const std::string sql = fmt::format(
      "SELECT name, leads, progress FROM ({} SELECT application_name AS name, bool_or(kind = ?) AS leads, "
      "MAX(number) FILTER (WHERE kind = ?) AS progress "
      "FROM held JOIN pg_stat_activity USING (pid) GROUP BY pid, application_name HAVING bool_or(kind = ? AND sole)) "
      "AS members ORDER BY 1",
      kHeldLocks);
  for (Rows rows = database.query(sql, {kind_value(AdvisoryLock::leader), kind_value(AdvisoryLock::progress),
                                        kind_value(AdvisoryLock::lease)});
       rows.next();) {
    found.push_back({rows.string(0), rows.integer(1) != 0, rows.integer(2)});
  }
  return found;
}

std::optional<std::string> why_commits_wait(Database& database) {
  if (!database.is_shared()) return std::nullopt;
  if (database.query_integer("SELECT 1 WHERE current_setting('synchronous_standby_names') <> '' AND "
                             "current_setting('synchronous_commit') <> 'local' AND "
                             "NOT EXISTS (SELECT 1 FROM pg_stat_replication)")) {
    return "it waits for a synchronous standby, and none is connected";
  }
  // A commit keeps the writer's lock until a synchronous standby has confirmed it.
  Rows row = database.query(
      "SELECT granted, pid, COALESCE(wait_event, 'nothing') FROM pg_locks LEFT JOIN pg_stat_activity USING (pid) "
      "WHERE locktype = 'advisory' AND objsubid = 2 "
      "AND database = (SELECT oid FROM pg_database WHERE datname = current_database()) "
      "AND ((granted AND CAST(classid AS BIGINT) = ? AND EXTRACT(EPOCH FROM clock_timestamp() - state_change) > ?) "
      "OR (NOT granted AND CAST(objid AS BIGINT) = 0 AND CAST(classid AS BIGINT) IN (?, ?) "
      "AND EXTRACT(EPOCH FROM clock_timestamp() - waitstart) > ?)) ORDER BY granted DESC",
      {kind_value(AdvisoryLock::writer), kLongestStatement, kind_value(AdvisoryLock::writer),
       kind_value(AdvisoryLock::named), kLongestTurn});
  if (!row.next()) return std::nullopt;
  if (row.integer(0) == 0)
    return fmt::format("session {} has waited over {} for its turn", row.integer(1), format_duration(kLongestTurn));
  return fmt::format("session {}, whose turn it is, has not moved for over {}, and waits for {}", row.integer(1),
                     format_duration(kLongestStatement), row.text(2));
}

void fence(Database& database, Lease lease) { postgres_of(database).fence(static_cast<std::int32_t>(lease)); }

std::unique_ptr<FileLock> lock_shared(Database& database, std::string_view name) {
  return postgres_of(database).lock(lock_key_from(sha256(as_bytes(name))));
}

std::unique_ptr<FileLock> lock_shared_state(Database& database) { return postgres_of(database).lock(0); }

}  // namespace press
