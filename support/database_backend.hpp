#pragma once

#include "support/database.hpp"
#include "support/remedy.hpp"

/// SQLite and PostgreSQL each implement this interface for `Database`. Stores never see it.
namespace press {

/// Says what to do about a damaged database.
[[nodiscard]] inline Remedy restore_advice() {
  return "it was left as it is; put a backup in its place with " + the_operation("restore");
}

class Cursor {
 public:
  virtual ~Cursor() = default;

  [[nodiscard]] virtual bool next() = 0;
  [[nodiscard]] virtual int columns() const = 0;
  /// Returns the value in the type that it is stored as.
  [[nodiscard]] virtual SqlValue::Variant value(int column) const = 0;
  [[nodiscard]] virtual bool is_null(int column) const = 0;
  [[nodiscard]] virtual std::int64_t integer(int column) const = 0;
  [[nodiscard]] virtual ByteView bytes(int column) const = 0;
  /// Returns the number of rows changed, once next() has returned false.
  [[nodiscard]] virtual std::int64_t changes() const = 0;
};

struct DatabaseFormat {
  std::int64_t application = 0;
  std::int64_t version = 0;

  bool operator==(const DatabaseFormat&) const = default;
};

class DatabaseBackend {
 public:
  virtual ~DatabaseBackend() = default;

  [[nodiscard]] virtual const std::string& name() const = 0;
  [[nodiscard]] virtual bool is_shared() const = 0;

  [[nodiscard]] virtual std::unique_ptr<Cursor> start(std::string_view sql, std::span<const SqlValue> parameters) = 0;
  /// Runs statements that have no parameters or results.
  virtual void run_script(const std::string& sql) = 0;
  /// Adds the rows that `source` has left to a table. `columns` lists, as SQL, the columns that `source` has.
  virtual void load(const std::string& table, const std::string& columns, Cursor& source) = 0;

  [[nodiscard]] virtual bool in_transaction() const = 0;
  virtual void begin(Transaction::Mode mode) = 0;
  virtual void commit() = 0;
  /// Undoes the transaction, or only its latest savepoint.
  virtual void roll_back(bool nested) noexcept = 0;

  /// Returns the stores' tables, in the order of their creation.
  [[nodiscard]] virtual std::vector<std::string> tables() = 0;
  [[nodiscard]] virtual std::vector<std::string> columns(const std::string& table) = 0;
  [[nodiscard]] virtual DatabaseFormat format() = 0;
  /// Call before the transaction that runs migrations.
  virtual void prepare_migration() {}
  virtual void run_migration(const std::string& script) = 0;
  virtual void set_format(const DatabaseFormat& format) = 0;

  // These three maintain a database file. A database server does such work itself.
  [[nodiscard]] virtual bool has_moved() { return false; }
  virtual void check_integrity() {}
  virtual bool erase_log() { return true; }
  /// Takes over all of `source`, schema included. Returns false if it has no way to.
  virtual bool copy_pages(DatabaseBackend& /*source*/) { return false; }
};

}  // namespace press
