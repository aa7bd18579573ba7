#include "support/database.hpp"

#include <fmt/core.h>
#include <sqlite3.h>

#include <map>

#include "support/error.hpp"
#include "support/openssl.hpp"
#include "support/overloaded.hpp"
#include "support/text.hpp"

namespace press {
namespace {

constexpr int kLockWaitMilliseconds = 30 * 60 * 1000;
constexpr int kLogWaitMilliseconds = 2000;
constexpr const char* kRestoreAdvice = "it was left as it is; put a backup in its place with `rpki-press restore`";

using Statement = Handle<sqlite3_stmt, sqlite3_finalize>;

int bind_value(sqlite3_stmt* statement, int index, const SqlValue& value) {
  // SQLite reads a null pointer as NULL, and an empty view may hold one.
  return std::visit(Overloaded{[&](std::monostate) { return sqlite3_bind_null(statement, index); },
                               [&](std::int64_t number) { return sqlite3_bind_int64(statement, index, number); },
                               [&](std::string_view text) {
                                 return sqlite3_bind_text64(statement, index, text.empty() ? "" : text.data(),
                                                            text.size(), SQLITE_TRANSIENT, SQLITE_UTF8);
                               },
                               [&](ByteView bytes) {
                                 if (bytes.empty()) return sqlite3_bind_zeroblob(statement, index, 0);
                                 return sqlite3_bind_blob64(statement, index, bytes.data(), bytes.size(),
                                                            SQLITE_TRANSIENT);
                               }},
                    value.value());
}

}  // namespace

struct Database::Connection {
  std::string name;
  Handle<sqlite3, sqlite3_close_v2> handle;
  std::multimap<std::string, Statement, std::less<>> statements;

  explicit Connection(const std::string& file) : name(printable(file)) {
    sqlite3* opened = nullptr;
    const int result = sqlite3_open_v2(file.c_str(), &opened, SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX, nullptr);
    handle.reset(opened);
    check(result);
    sqlite3_busy_timeout(opened, kLockWaitMilliseconds);
  }

  void check(int result) const {
    const std::string reason = result == SQLITE_OK ? "" : sqlite3_errstr(result);
    switch (result & 0xff) {
      case SQLITE_OK:
        return;
      case SQLITE_CORRUPT:
      case SQLITE_NOTADB:
        fail(fmt::format("the database {} is damaged: {}", name, reason), kRestoreAdvice);
      case SQLITE_FULL:
      case SQLITE_IOERR:
      case SQLITE_READONLY:
      case SQLITE_CANTOPEN:
        fail(fmt::format("cannot use the database {}: {}", name, reason),
             "check that its disk has space and is writable by this user, and run the command again");
      case SQLITE_BUSY:
        fail(fmt::format("the database {} stayed locked by another process", name), "run the command again");
      default:
        fail(fmt::format("the database {} reports: {}", name, sqlite3_errmsg(handle.get())));
    }
  }

  /// A prepared statement that no cursor is stepping through.
  sqlite3_stmt* prepare(std::string_view sql) {
    for (auto [it, end] = statements.equal_range(sql); it != end; ++it) {
      if (sqlite3_stmt_busy(it->second.get()) == 0) return it->second.get();
    }
    sqlite3_stmt* prepared = nullptr;
    check(sqlite3_prepare_v3(handle.get(), sql.data(), static_cast<int>(sql.size()), SQLITE_PREPARE_PERSISTENT,
                             &prepared, nullptr));
    statements.emplace(sql, Statement{prepared});
    return prepared;
  }
};

Rows::Rows(Database& database, std::string_view sql, SqlParameters parameters)
    : database_(database), statement_(database.connection_->prepare(sql)) {
  int index = 0;
  for (const SqlValue& value : parameters) database_.connection_->check(bind_value(statement_, ++index, value));
}

Rows::~Rows() {
  sqlite3_reset(statement_);
  sqlite3_clear_bindings(statement_);
}

bool Rows::next() {
  const int result = sqlite3_step(statement_);
  if (result != SQLITE_ROW && result != SQLITE_DONE) database_.connection_->check(result);
  return result == SQLITE_ROW;
}

bool Rows::is_null(int column) const { return sqlite3_column_type(statement_, column) == SQLITE_NULL; }

std::int64_t Rows::integer(int column) const { return sqlite3_column_int64(statement_, column); }

std::string_view Rows::text(int column) const { return as_text(bytes(column)); }

ByteView Rows::bytes(int column) const {
  const auto* data = static_cast<const std::uint8_t*>(sqlite3_column_blob(statement_, column));
  return {data, static_cast<std::size_t>(sqlite3_column_bytes(statement_, column))};
}

Sha256 Rows::hash(int column) const {
  const auto hash = as_sha256(bytes(column));
  if (!hash) fail(fmt::format("the database {} holds a damaged hash", database_.connection_->name), kRestoreAdvice);
  return *hash;
}

std::optional<Time> Rows::optional_time(int column) const {
  return is_null(column) ? std::nullopt : std::optional{time(column)};
}

Database::Database(const std::filesystem::path& file) : connection_(std::make_unique<Connection>(file.native())) {
  // secure_delete overwrites freed pages, so that a destroyed key cannot be read back out of the file.
  run_script(
      "PRAGMA synchronous = FULL; PRAGMA secure_delete = ON; PRAGMA trusted_schema = OFF;"
      "PRAGMA cache_size = -16000; PRAGMA journal_size_limit = 16000000");
}

Database::Database() : Database(":memory:") {}

Database::~Database() = default;

void Database::run_script(const std::string& sql) {
  connection_->check(sqlite3_exec(connection_->handle.get(), sql.c_str(), nullptr, nullptr, nullptr));
}

std::int64_t Database::execute(std::string_view sql, SqlParameters parameters) {
  Rows rows{*this, sql, parameters};
  while (rows.next()) {
  }
  return sqlite3_changes64(connection_->handle.get());
}

Rows Database::query(std::string_view sql, SqlParameters parameters) { return {*this, sql, parameters}; }

std::optional<std::int64_t> Database::query_integer(std::string_view sql, SqlParameters parameters) {
  Rows rows = query(sql, parameters);
  if (!rows.next() || rows.is_null(0)) return std::nullopt;
  return rows.integer(0);
}

bool Database::has_schema() { return query_integer("SELECT COUNT(*) FROM sqlite_schema") != 0; }

void Database::migrate(std::int32_t application, std::span<const std::string> migrations) {
  const auto stored_version = [&] {
    const Transaction snapshot{*this, Transaction::Mode::read};
    if (has_schema() && query_integer("PRAGMA application_id") != application) {
      fail(fmt::format("{} is not a database of this kind", connection_->name), "check the path");
    }
    const auto version = static_cast<std::size_t>(query_integer("PRAGMA user_version").value_or(0));
    if (version > migrations.size()) {
      fail(fmt::format("the database {} is from a newer release (format {}; this one reads up to {})",
                       connection_->name, version, migrations.size()),
           "it was left as it is; upgrade rpki-press");
    }
    return version;
  };
  if (stored_version() == migrations.size()) return;

  run_script("PRAGMA journal_mode = WAL");
  Transaction transaction{*this, Transaction::Mode::write};
  for (const std::string& script : migrations.subspan(stored_version())) run_script(script);
  run_script(fmt::format("PRAGMA application_id = {}; PRAGMA user_version = {}", application, migrations.size()));
  transaction.commit();
}

bool Database::has_moved() {
  int moved = 0;
  sqlite3_file_control(connection_->handle.get(), "main", SQLITE_FCNTL_HAS_MOVED, &moved);
  return moved != 0;
}

void Database::check_integrity() {
  Rows rows = query("PRAGMA integrity_check(1)");
  if (!rows.next() || rows.text(0) != "ok") connection_->check(SQLITE_CORRUPT);
}

void Database::copy_to(const std::filesystem::path& file) {
  // SQLite would read a relative name that starts with "file:" as a URI.
  execute("VACUUM INTO ?", {std::filesystem::absolute(file).native()});
}

void Database::replace_with(Database& source) {
  sqlite3_backup* backup =
      sqlite3_backup_init(connection_->handle.get(), "main", source.connection_->handle.get(), "main");
  if (backup == nullptr) connection_->check(sqlite3_errcode(connection_->handle.get()));
  const int result = sqlite3_backup_step(backup, -1);
  connection_->check(sqlite3_backup_finish(backup));
  if (result != SQLITE_DONE) connection_->check(result);
}

bool Database::erase_log() {
  sqlite3* handle = connection_->handle.get();
  sqlite3_busy_timeout(handle, kLogWaitMilliseconds);
  const int result = sqlite3_wal_checkpoint_v2(handle, nullptr, SQLITE_CHECKPOINT_TRUNCATE, nullptr, nullptr);
  sqlite3_busy_timeout(handle, kLockWaitMilliseconds);
  if (result != SQLITE_BUSY) connection_->check(result);
  return result == SQLITE_OK;
}

Transaction::Transaction(Database& database, Mode mode)
    : database_(database), nested_(sqlite3_get_autocommit(database.connection_->handle.get()) == 0) {
  const char* begin = mode == Mode::write ? "BEGIN IMMEDIATE" : "BEGIN";
  database_.execute(nested_ ? "SAVEPOINT nested" : begin);
}

Transaction::~Transaction() {
  // This fails only if SQLite has rolled back by itself, as it does on a full disk.
  const char* undo = nested_ ? "ROLLBACK TO nested; RELEASE nested" : "ROLLBACK";
  if (open_) sqlite3_exec(database_.connection_->handle.get(), undo, nullptr, nullptr, nullptr);
}

void Transaction::commit() {
  database_.execute(nested_ ? "RELEASE nested" : "COMMIT");
  open_ = false;
}

}  // namespace press
