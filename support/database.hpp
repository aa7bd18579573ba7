#pragma once

#include <concepts>
#include <filesystem>
#include <functional>
#include <initializer_list>
#include <memory>
#include <variant>

#include "support/bytes.hpp"
#include "support/digest.hpp"
#include "support/time.hpp"

namespace press {

// These classes give the stores one SQL interface to both SQLite and PostgreSQL.

/// A statement parameter. It converts implicitly, and borrows text and bytes for the length of the call.
class SqlValue {
 public:
  using Variant = std::variant<std::monostate, std::int64_t, std::string_view, ByteView>;

  SqlValue(std::nullopt_t /*null*/) {}
  SqlValue(std::integral auto number) : value_(static_cast<std::int64_t>(number)) {}
  SqlValue(Time time) : value_(to_unix(time)) {}
  SqlValue(Seconds duration) : value_(duration.count()) {}
  SqlValue(std::string_view text) : value_(text) {}
  SqlValue(const std::string& text) : value_(std::string_view{text}) {}
  SqlValue(const char* text) : value_(std::string_view{text}) {}
  SqlValue(ByteView bytes) : value_(bytes) {}
  SqlValue(const Bytes& bytes) : value_(ByteView{bytes}) {}
  SqlValue(const Sha256& hash) : value_(ByteView{hash}) {}
  template <class T>
  SqlValue(const std::optional<T>& value) : value_(value ? SqlValue{*value}.value_ : Variant{}) {}

  [[nodiscard]] const Variant& value() const { return value_; }

 private:
  Variant value_;
};

using SqlParameters = std::initializer_list<SqlValue>;

class Cursor;
class Database;
class DatabaseBackend;
class PostgresAddress;

/// A cursor over a query's result. Text and bytes are valid until the next row.
class Rows {
 public:
  Rows(const Rows&) = delete;
  Rows& operator=(const Rows&) = delete;
  ~Rows();

  [[nodiscard]] bool next();
  [[nodiscard]] bool is_null(int column) const;
  [[nodiscard]] std::int64_t integer(int column) const;
  [[nodiscard]] std::string_view text(int column) const;
  [[nodiscard]] std::string string(int column) const { return std::string{text(column)}; }
  [[nodiscard]] ByteView bytes(int column) const;
  [[nodiscard]] Sha256 hash(int column) const;
  [[nodiscard]] Time time(int column) const { return from_unix(integer(column)); }
  [[nodiscard]] std::optional<Time> optional_time(int column) const;

 private:
  friend class Database;
  Rows(Database& database, std::string_view sql, SqlParameters parameters);

  Database& database_;
  std::unique_ptr<Cursor> cursor_;
};

/// One connection to SQLite or PostgreSQL, for one thread at a time. Commits are durable when they return. On both,
/// a transaction reads one snapshot, writers take turns, and text sorts by its bytes.
class Database {
 public:
  /// Opens a file that exists, without changing it.
  explicit Database(const std::filesystem::path& file);
  /// Opens an empty database that lives in memory.
  Database();
  explicit Database(const PostgresAddress& address);
  Database(const Database&) = delete;
  Database& operator=(const Database&) = delete;
  ~Database();

  /// Returns the name by which messages refer to the database.
  [[nodiscard]] const std::string& name() const;
  /// Returns whether other machines may be using the database too.
  [[nodiscard]] bool is_shared() const;
  [[nodiscard]] DatabaseBackend& backend() { return *backend_; }

  /// Returns the number of rows changed.
  std::int64_t execute(std::string_view sql, SqlParameters parameters = {});
  [[nodiscard]] Rows query(std::string_view sql, SqlParameters parameters = {});
  /// Returns the first column of the first row, unless there is none or it is NULL.
  [[nodiscard]] std::optional<std::int64_t> query_integer(std::string_view sql, SqlParameters parameters = {});

  /// Brings the schema up to date in one transaction: `migrations[n]` leads from version n to n + 1. A database of
  /// another application or of a later version is left untouched. `complete` is told the former version, and does in
  /// the same transaction what SQL cannot.
  void migrate(std::int32_t application, std::span<const std::string> migrations,
               const std::function<void(std::size_t)>& complete = {});
  [[nodiscard]] bool has_schema();
  /// Removes every table, as if nothing had ever been migrated.
  void drop_schema();
  /// Returns a hash that is equal for two databases whose tables have the same rows. Reads every row.
  [[nodiscard]] Sha256 fingerprint();

  /// Returns whether the database's file has been deleted or replaced since it was opened.
  [[nodiscard]] bool has_moved();
  /// Throws if the file's structure is damaged anywhere. Reads all of it.
  void check_integrity();
  /// Writes a consistent copy into an existing empty file, while other connections go on working. SQLite only.
  void copy_to(const std::filesystem::path& file);
  /// Replaces the whole content with that of `source`, in one transaction. The two databases must have the same format,
  /// unless both are SQLite and no transaction is open.
  void replace_with(Database& source);
  /// Empties the write-ahead log, where deleted rows linger. Returns false if a reader is in the way.
  bool erase_log();

 private:
  std::unique_ptr<DatabaseBackend> backend_;
};

/// A transaction rolls back unless it is committed. Inside another transaction it is a savepoint.
class Transaction {
 public:
  enum class Mode : std::uint8_t { read, write };

  Transaction(Database& database, Mode mode);
  Transaction(const Transaction&) = delete;
  Transaction& operator=(const Transaction&) = delete;
  ~Transaction();

  void commit();

 private:
  Database& database_;
  bool nested_;
  bool open_ = true;
};

}  // namespace press
