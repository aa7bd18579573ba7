#include "support/database.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "support/error.hpp"
#include "support/postgres_backend.hpp"
#include "support/sqlite_backend.hpp"
#include "support/text.hpp"

namespace press {
namespace {

/// Returns a table's columns as an SQL list. They are sorted, so that the order of their creation does not matter.
std::string column_list(DatabaseBackend& backend, const std::string& table) {
  std::vector<std::string> columns = backend.columns(table);
  std::ranges::sort(columns);
  return '"' + join(columns, "\", \"") + '"';
}

std::unique_ptr<Cursor> read_table(DatabaseBackend& backend, const std::string& table) {
  return backend.start(fmt::format("SELECT {} FROM \"{}\"", column_list(backend, table), table), {});
}

std::vector<std::string> sorted_tables(DatabaseBackend& backend) {
  std::vector<std::string> tables = backend.tables();
  std::ranges::sort(tables);
  return tables;
}

/// Returns the tables newest first, so that a row is deleted before any that it refers to.
std::vector<std::string> newest_tables_first(DatabaseBackend& backend) {
  std::vector<std::string> tables = backend.tables();
  std::ranges::reverse(tables);
  return tables;
}

Sha256 hash_row(const Cursor& row) {
  Sha256Stream hash;
  for (int column = 0; column < row.columns(); ++column) {
    const std::size_t type = row.value(column).index();
    const ByteView bytes = row.bytes(column);
    hash.update(as_bytes(fmt::format("{} {} ", type, bytes.size())));
    hash.update(bytes);
  }
  return hash.finish();
}

}  // namespace

Rows::Rows(Database& database, std::string_view sql, SqlParameters parameters)
    : database_(database), cursor_(database.backend().start(sql, parameters)) {}

Rows::~Rows() = default;

bool Rows::next() { return cursor_->next(); }

bool Rows::is_null(int column) const { return cursor_->is_null(column); }

std::int64_t Rows::integer(int column) const { return cursor_->integer(column); }

std::string_view Rows::text(int column) const { return as_text(bytes(column)); }

ByteView Rows::bytes(int column) const { return cursor_->bytes(column); }

Sha256 Rows::hash(int column) const {
  const auto hash = as_sha256(bytes(column));
  if (!hash)
    fail(ProblemCode{"state_damaged"}, fmt::format("the database {} holds a damaged hash", database_.name()),
         restore_advice());
  return *hash;
}

std::optional<Time> Rows::optional_time(int column) const {
  return is_null(column) ? std::nullopt : std::optional{time(column)};
}

Database::Database(const std::filesystem::path& file) : backend_(open_sqlite(file.native())) {}

Database::Database() : backend_(open_sqlite(":memory:")) {}

Database::Database(const PostgresAddress& address) : backend_(std::make_unique<PostgresBackend>(address)) {}

Database::~Database() = default;

const std::string& Database::name() const { return backend_->name(); }

bool Database::is_shared() const { return backend_->is_shared(); }

std::int64_t Database::execute(std::string_view sql, SqlParameters parameters) {
  const auto cursor = backend_->start(sql, parameters);
  while (cursor->next()) {
  }
  return cursor->changes();
}

Rows Database::query(std::string_view sql, SqlParameters parameters) { return {*this, sql, parameters}; }

std::optional<std::int64_t> Database::query_integer(std::string_view sql, SqlParameters parameters) {
  Rows rows = query(sql, parameters);
  if (!rows.next() || rows.is_null(0)) return std::nullopt;
  return rows.integer(0);
}

bool Database::has_schema() { return !backend_->tables().empty(); }

void Database::migrate(std::int32_t application, std::span<const std::string> migrations,
                       const std::function<void(std::size_t)>& complete) {
  const auto stored_version = [&] {
    const Transaction snapshot{*this, Transaction::Mode::read};
    const DatabaseFormat format = backend_->format();
    if (format.application != application && has_schema())
      fail(fmt::format("{} is not a database of this kind", name()), "check the path");
    const auto version = static_cast<std::size_t>(format.version);
    if (version > migrations.size()) {
      fail(ProblemCode{"state_too_new"},
           fmt::format("the database {} is from a newer release (format {}; this one reads up to {})", name(), version,
                       migrations.size()),
           "it was left as it is; upgrade rpki-press");
    }
    return version;
  };
  if (stored_version() == migrations.size()) return;

  backend_->prepare_migration();
  Transaction transaction{*this, Transaction::Mode::write};
  const std::size_t former = stored_version();
  for (const std::string& script : migrations.subspan(former)) backend_->run_migration(script);
  if (complete) complete(former);
  backend_->set_format({application, std::ssize(migrations)});
  transaction.commit();
}

void Database::drop_schema() {
  Transaction transaction{*this, Transaction::Mode::write};
  for (const std::string& table : newest_tables_first(*backend_))
    backend_->run_script(fmt::format("DROP TABLE \"{}\"", table));
  backend_->set_format({});
  transaction.commit();
}

Sha256 Database::fingerprint() {
  const Transaction snapshot{*this, Transaction::Mode::read};
  Sha256Stream whole;
  for (const std::string& table : sorted_tables(*backend_)) {
    std::vector<Sha256> rows;
    for (const auto cursor = read_table(*backend_, table); cursor->next();) rows.push_back(hash_row(*cursor));
    std::ranges::sort(rows);
    whole.update(as_bytes(fmt::format("{} {} ", table, rows.size())));
    for (const Sha256& row : rows) whole.update(row);
  }
  return whole.finish();
}

bool Database::has_moved() { return backend_->has_moved(); }

void Database::check_integrity() { backend_->check_integrity(); }

void Database::copy_to(const std::filesystem::path& file) {
  // SQLite would read a relative name that starts with "file:" as a URI.
  execute("VACUUM INTO ?", {std::filesystem::absolute(file).native()});
}

void Database::replace_with(Database& source) {
  if (backend_->copy_pages(source.backend())) return;
  const Transaction snapshot{source, Transaction::Mode::read};
  Transaction transaction{*this, Transaction::Mode::write};
  if (backend_->format() != source.backend().format() || sorted_tables(*backend_) != sorted_tables(source.backend()))
    fail(fmt::format("{} and {} do not have the same tables", source.name(), name()), "nothing was copied");
  // TRUNCATE is avoided because it would show an empty table to a reader whose snapshot is older.
  for (const std::string& table : newest_tables_first(*backend_)) execute(fmt::format("DELETE FROM \"{}\"", table));
  for (const std::string& table : backend_->tables())
    backend_->load(table, column_list(source.backend(), table), *read_table(source.backend(), table));
  transaction.commit();
}

bool Database::erase_log() { return backend_->erase_log(); }

Transaction::Transaction(Database& database, Mode mode)
    : database_(database), nested_(database.backend().in_transaction()) {
  if (nested_) {
    database_.execute("SAVEPOINT nested");
  } else {
    database_.backend().begin(mode);
  }
}

Transaction::~Transaction() {
  if (open_) database_.backend().roll_back(nested_);
}

void Transaction::commit() {
  if (nested_) {
    database_.execute("RELEASE nested");
  } else {
    database_.backend().commit();
  }
  open_ = false;
}

}  // namespace press
