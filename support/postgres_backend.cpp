#include "support/postgres_backend.hpp"

#include <fmt/core.h>

#include <array>

#include "support/error.hpp"
#include "support/postgres_dialect.hpp"
#include "support/text.hpp"

namespace press {
namespace {

class SessionLock final : public FileLock {
 public:
  SessionLock(PostgresConnection& connection, const std::string& take, std::string release)
      : connection_(connection), release_(std::move(release)) {
    try {
      connection_.run_script(take);
    } catch (const Error&) {
      connection_.release(release_);
      throw;
    }
    connection_.pin();
  }
  SessionLock(const SessionLock&) = delete;
  SessionLock& operator=(const SessionLock&) = delete;
  ~SessionLock() override {
    connection_.release(release_);
    connection_.unpin();
  }

 private:
  PostgresConnection& connection_;
  std::string release_;
};

}  // namespace

std::string advisory_call(std::string_view function, AdvisoryLock lock, std::int64_t key) {
  return fmt::format("{}({}, {})", function, static_cast<std::int32_t>(lock), key);
}

std::unique_ptr<FileLock> PostgresBackend::lock(std::int32_t key) {
  const auto script = [&](const std::string& function) {
    const std::string mark =
        lease_ ? "SELECT " + advisory_call(function + "_shared", AdvisoryLock::worker, *lease_) + "; " : "";
    return mark + "SELECT " + advisory_call(function, AdvisoryLock::named, key);
  };
  return std::make_unique<SessionLock>(connection_, script("pg_advisory_lock"), script("pg_advisory_unlock"));
}

std::unique_ptr<Cursor> PostgresBackend::start(std::string_view sql, std::span<const SqlValue> parameters) {
  if (mode_ || trim(sql).starts_with("SELECT")) return connection_.start(sql, parameters, false);
  begin(Transaction::Mode::write);
  try {
    auto cursor = connection_.start(sql, parameters, true);
    commit();
    return cursor;
  } catch (const std::exception&) {
    roll_back(false);
    throw;
  }
}

void PostgresBackend::begin(Transaction::Mode mode) {
  std::string script = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY";
  if (mode == Transaction::Mode::write) {
    // No other writer runs, so each statement sees the same. A snapshot would date from before the wait for the lock.
    // The timeout is for a command that is suspended with the lock in its hands.
    script = "BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL idle_in_transaction_session_timeout = '2min'; ";
    if (lease_)
      script += "SELECT " + advisory_call("pg_advisory_xact_lock_shared", AdvisoryLock::worker, *lease_) + "; ";
    script += "SELECT " + advisory_call("pg_advisory_xact_lock", AdvisoryLock::writer);
  }
  try {
    connection_.run_script(script);
  } catch (const Error&) {
    connection_.release("ROLLBACK");
    throw;
  }
  connection_.pin();
  mode_ = mode;
}

void PostgresBackend::commit() {
  std::string script = "COMMIT";
  if (lease_ && mode_ == Transaction::Mode::write) {
    // A lease's lock can be had only if its node has lost it. The server takes both steps with no word from us between.
    script = fmt::format("DO $$ BEGIN IF {} THEN RAISE SQLSTATE '{}'; END IF; END $$; COMMIT",
                         advisory_call("pg_try_advisory_xact_lock_shared", AdvisoryLock::lease, *lease_), kFencedState);
  }
  std::string outcome;
  try {
    outcome = connection_.run_script(script);
  } catch (const Error& error) {
    if (!connection_.is_broken()) throw;
    fail(error.problems().front().cause, "the change may have been saved; it does no harm to ask for it again");
  }
  end_transaction();
  // After an error in a transaction, the server takes COMMIT for ROLLBACK.
  if (outcome != "COMMIT")
    fail(fmt::format("the database {} gave up a transaction after an error", name()), "try again");
}

void PostgresBackend::roll_back(bool nested) noexcept {
  if (!mode_) return;
  connection_.release(nested ? "ROLLBACK TO nested; RELEASE nested" : "ROLLBACK");
  if (!nested) end_transaction();
}

void PostgresBackend::end_transaction() {
  mode_.reset();
  connection_.unpin();
}

std::vector<std::string> PostgresBackend::columns(const std::string& table) {
  std::vector<std::string> names;
  const auto rows = start(
      "SELECT attname FROM pg_attribute JOIN pg_class ON pg_class.oid = attrelid WHERE relname = ? "
      "AND relnamespace = to_regnamespace('rpki_press') AND attnum > 0 AND NOT attisdropped ORDER BY attnum",
      std::array{SqlValue{table}});
  while (rows->next()) names.emplace_back(as_text(rows->bytes(0)));
  return names;
}

std::vector<std::string> PostgresBackend::tables() {
  std::vector<std::string> names;
  const auto rows = start(
      "SELECT relname FROM pg_class WHERE relnamespace = to_regnamespace('rpki_press') AND relkind = 'r' "
      "AND relname <> 'press_format' ORDER BY oid",
      {});
  while (rows->next()) names.emplace_back(as_text(rows->bytes(0)));
  return names;
}

DatabaseFormat PostgresBackend::format() {
  const auto exists = start(
      "SELECT 1 FROM pg_class WHERE relnamespace = to_regnamespace('rpki_press') AND relname = 'press_format'", {});
  if (!exists->next()) return {};
  const auto row = start("SELECT application, version FROM press_format", {});
  return row->next() ? DatabaseFormat{row->integer(0), row->integer(1)} : DatabaseFormat{};
}

void PostgresBackend::run_migration(const std::string& script) {
  // IF NOT EXISTS would ask for the right to create one even where an administrator has done so.
  if (!start("SELECT 1 FROM pg_namespace WHERE nspname = 'rpki_press'", {})->next())
    run_script("CREATE SCHEMA rpki_press");
  run_script(postgres_schema(script));
}

void PostgresBackend::set_format(const DatabaseFormat& format) {
  run_script("DROP TABLE IF EXISTS press_format");
  if (format == DatabaseFormat{}) return;
  run_script(
      fmt::format("CREATE TABLE press_format (application BIGINT NOT NULL, version BIGINT NOT NULL);"
                  "INSERT INTO press_format (application, version) VALUES ({}, {})",
                  format.application, format.version));
}

}  // namespace press
