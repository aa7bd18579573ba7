#include "support/sqlite_backend.hpp"

#include <fmt/core.h>
#include <sqlite3.h>

#include <chrono>
#include <map>
#include <thread>

#include "support/checkpoint_lock.hpp"
#include "support/error.hpp"
#include "support/openssl.hpp"
#include "support/overloaded.hpp"
#include "support/text.hpp"

namespace press {
namespace {

constexpr int kLockWaitMilliseconds = 30 * 60 * 1000;
constexpr int kLogWaitMilliseconds = 2000;

using Statement = Handle<sqlite3_stmt, sqlite3_finalize>;

int bind_value(sqlite3_stmt* statement, int index, const SqlValue::Variant& value) {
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
                    value);
}

class SqliteConnection {
 public:
  explicit SqliteConnection(const std::string& file) : name_(printable(file)) {
    sqlite3* opened = nullptr;
    const int result = sqlite3_open_v2(file.c_str(), &opened, SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX, nullptr);
    handle_.reset(opened);
    check(result);
    checkpoint_lock_.attach(*opened);
    sqlite3_busy_timeout(opened, kLockWaitMilliseconds);
  }

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] sqlite3* handle() const { return handle_.get(); }

  void check(int result) const {
    const std::string reason = result == SQLITE_OK ? "" : sqlite3_errstr(result);
    switch (result & 0xff) {
      case SQLITE_OK:
        return;
      case SQLITE_CORRUPT:
      case SQLITE_NOTADB:
        fail(ProblemCode{"state_damaged"}, fmt::format("the database {} is damaged: {}", name_, reason),
             restore_advice());
      case SQLITE_FULL:
      case SQLITE_IOERR:
      case SQLITE_READONLY:
      case SQLITE_CANTOPEN:
        fail(ProblemCode{"state_unusable"}, fmt::format("cannot use the database {}: {}", name_, reason),
             "check that its disk has space and is writable by this user, and run the command again");
      case SQLITE_BUSY:
        fail(ProblemCode{"state_unusable"}, fmt::format("the database {} stayed locked by another process", name_),
             "run the command again");
      default:
        fail(fmt::format("the database {} reports: {}", name_, sqlite3_errmsg(handle_.get())));
    }
  }

  /// Returns a prepared statement that no cursor is stepping through.
  sqlite3_stmt* prepare(std::string_view sql) {
    for (auto [it, end] = statements_.equal_range(sql); it != end; ++it) {
      if (sqlite3_stmt_busy(it->second.get()) == 0) return it->second.get();
    }
    sqlite3_stmt* prepared = nullptr;
    check(sqlite3_prepare_v3(handle_.get(), sql.data(), static_cast<int>(sql.size()), SQLITE_PREPARE_PERSISTENT,
                             &prepared, nullptr));
    statements_.emplace(sql, Statement{prepared});
    return prepared;
  }

 private:
  std::string name_;
  /// This comes before the handle, which uses it until it is closed.
  CheckpointLock checkpoint_lock_;
  Handle<sqlite3, sqlite3_close_v2> handle_;
  std::multimap<std::string, Statement, std::less<>> statements_;
};

class SqliteCursor final : public Cursor {
 public:
  SqliteCursor(SqliteConnection& connection, std::string_view sql)
      : connection_(connection), statement_(connection.prepare(sql)) {}
  SqliteCursor(const SqliteCursor&) = delete;
  SqliteCursor& operator=(const SqliteCursor&) = delete;
  ~SqliteCursor() override {
    sqlite3_reset(statement_);
    sqlite3_clear_bindings(statement_);
  }

  void bind(const SqlValue::Variant& value) { connection_.check(bind_value(statement_, ++bound_, value)); }

  bool next() override {
    const int result = sqlite3_step(statement_);
    if (result != SQLITE_ROW && result != SQLITE_DONE) connection_.check(result);
    return result == SQLITE_ROW;
  }

  [[nodiscard]] int columns() const override { return sqlite3_column_count(statement_); }

  [[nodiscard]] SqlValue::Variant value(int column) const override {
    switch (sqlite3_column_type(statement_, column)) {
      case SQLITE_NULL:
        return {};
      case SQLITE_INTEGER:
        return integer(column);
      case SQLITE_BLOB:
        return bytes(column);
      default:
        return as_text(bytes(column));
    }
  }

  [[nodiscard]] bool is_null(int column) const override {
    return sqlite3_column_type(statement_, column) == SQLITE_NULL;
  }
  [[nodiscard]] std::int64_t integer(int column) const override { return sqlite3_column_int64(statement_, column); }

  [[nodiscard]] ByteView bytes(int column) const override {
    const auto* data = static_cast<const std::uint8_t*>(sqlite3_column_blob(statement_, column));
    return {data, static_cast<std::size_t>(sqlite3_column_bytes(statement_, column))};
  }

  [[nodiscard]] std::int64_t changes() const override { return sqlite3_changes64(connection_.handle()); }

 private:
  SqliteConnection& connection_;
  sqlite3_stmt* statement_;
  int bound_ = 0;
};

class SqliteBackend final : public DatabaseBackend {
 public:
  explicit SqliteBackend(const std::string& file) : connection_(file) {
    // secure_delete overwrites freed pages, so that a destroyed key cannot be read back out of the file.
    run_script(
        "PRAGMA synchronous = FULL; PRAGMA secure_delete = ON; PRAGMA trusted_schema = OFF;"
        "PRAGMA cache_size = -4000; PRAGMA journal_size_limit = 16000000");
  }

  [[nodiscard]] const std::string& name() const override { return connection_.name(); }
  [[nodiscard]] bool is_shared() const override { return false; }

  std::unique_ptr<Cursor> start(std::string_view sql, std::span<const SqlValue> parameters) override {
    auto cursor = std::make_unique<SqliteCursor>(connection_, sql);
    for (const SqlValue& parameter : parameters) cursor->bind(parameter.value());
    return cursor;
  }

  void run_script(const std::string& sql) override {
    connection_.check(sqlite3_exec(connection_.handle(), sql.c_str(), nullptr, nullptr, nullptr));
  }

  void load(const std::string& table, const std::string& columns, Cursor& source) override {
    const std::vector<std::string> marks(static_cast<std::size_t>(source.columns()), "?");
    const std::string sql = fmt::format("INSERT INTO \"{}\" ({}) VALUES ({})", table, columns, join(marks, ", "));
    while (source.next()) {
      SqliteCursor insertion{connection_, sql};
      for (int column = 0; column < source.columns(); ++column) insertion.bind(source.value(column));
      std::ignore = insertion.next();
    }
  }

  [[nodiscard]] bool in_transaction() const override { return sqlite3_get_autocommit(connection_.handle()) == 0; }

  void begin(Transaction::Mode mode) override {
    std::ignore = SqliteCursor{connection_, mode == Transaction::Mode::write ? "BEGIN IMMEDIATE" : "BEGIN"}.next();
  }

  void commit() override { std::ignore = SqliteCursor{connection_, "COMMIT"}.next(); }

  void roll_back(bool nested) noexcept override {
    // This fails only if SQLite has rolled back by itself, as it does on a full disk.
    sqlite3_exec(connection_.handle(), nested ? "ROLLBACK TO nested; RELEASE nested" : "ROLLBACK", nullptr, nullptr,
                 nullptr);
  }

  std::vector<std::string> tables() override {
    std::vector<std::string> names;
    SqliteCursor rows{
        connection_, "SELECT name FROM sqlite_schema WHERE type = 'table' AND name NOT GLOB 'sqlite_*' ORDER BY rowid"};
    while (rows.next()) names.emplace_back(as_text(rows.bytes(0)));
    return names;
  }

  std::vector<std::string> columns(const std::string& table) override {
    std::vector<std::string> names;
    SqliteCursor rows{connection_, "SELECT name FROM pragma_table_info(?) ORDER BY cid"};
    rows.bind(std::string_view{table});
    while (rows.next()) names.emplace_back(as_text(rows.bytes(0)));
    return names;
  }

  DatabaseFormat format() override {
    SqliteCursor row{connection_,
                     "SELECT application_id, user_version FROM pragma_application_id, pragma_user_version"};
    return row.next() ? DatabaseFormat{row.integer(0), row.integer(1)} : DatabaseFormat{};
  }

  void prepare_migration() override {
    if (!in_transaction()) run_script("PRAGMA journal_mode = WAL");
  }

  void run_migration(const std::string& script) override { run_script(script); }

  void set_format(const DatabaseFormat& format) override {
    run_script(fmt::format("PRAGMA application_id = {}; PRAGMA user_version = {}", format.application, format.version));
  }

  bool has_moved() override {
    int moved = 0;
    sqlite3_file_control(connection_.handle(), "main", SQLITE_FCNTL_HAS_MOVED, &moved);
    return moved != 0;
  }

  void check_integrity() override {
    SqliteCursor rows{connection_, "PRAGMA integrity_check(1)"};
    if (!rows.next() || as_text(rows.bytes(0)) != "ok") connection_.check(SQLITE_CORRUPT);
  }

  bool erase_log() override {
    sqlite3* handle = connection_.handle();
    sqlite3_busy_timeout(handle, kLogWaitMilliseconds);
    // SQLite itself waits for readers, but a checkpoint that meets a writer ends at once.
    const auto deadline = std::chrono::steady_clock::now() + std::chrono::milliseconds{kLogWaitMilliseconds};
    int result = SQLITE_OK;
    while (true) {
      result = sqlite3_wal_checkpoint_v2(handle, nullptr, SQLITE_CHECKPOINT_TRUNCATE, nullptr, nullptr);
      if (result != SQLITE_BUSY || std::chrono::steady_clock::now() >= deadline) break;
      std::this_thread::sleep_for(std::chrono::milliseconds{2});
    }
    sqlite3_busy_timeout(handle, kLockWaitMilliseconds);
    if (result != SQLITE_BUSY) connection_.check(result);
    return result == SQLITE_OK;
  }

  bool copy_pages(DatabaseBackend& source) override {
    const auto* other = dynamic_cast<SqliteBackend*>(&source);
    if (other == nullptr || in_transaction() || other->in_transaction()) return false;
    sqlite3_backup* backup = sqlite3_backup_init(connection_.handle(), "main", other->connection_.handle(), "main");
    if (backup == nullptr) connection_.check(sqlite3_errcode(connection_.handle()));
    const int result = sqlite3_backup_step(backup, -1);
    connection_.check(sqlite3_backup_finish(backup));
    if (result != SQLITE_DONE) connection_.check(result);
    return true;
  }

 private:
  SqliteConnection connection_;
};

}  // namespace

std::unique_ptr<DatabaseBackend> open_sqlite(const std::string& file) { return std::make_unique<SqliteBackend>(file); }

}  // namespace press
