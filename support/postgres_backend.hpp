#pragma once

#include "support/file_system.hpp"
#include "support/postgres_connection.hpp"

namespace press {

// This header implements the database interface on PostgreSQL.

/// Each value is the first key of an advisory lock that we take. The locks apply to a whole database, which can
/// therefore contain only one state.
enum class AdvisoryLock : std::int32_t {
  /// Every write transaction takes this lock, so that writers take turns as in SQLite.
  writer = 0x52500001,
  /// See lock_shared(). The second key stands for what is locked.
  named = 0x52500002,
  /// A node keeps this lock, with its lease as the second key, for as long as the lease lasts.
  lease = 0x52500003,
  /// This lock marks the sessions that block others under a lease, so that they can be ended with the lease.
  worker = 0x52500004,
  leader = 0x52500005,
  /// The second key of this lock is the number that a node reports.
  progress = 0x52500006,
};

/// Returns an SQL call such as "pg_advisory_lock(1380974593, 0)".
[[nodiscard]] std::string advisory_call(std::string_view function, AdvisoryLock lock, std::int64_t key = 0);

/// The tables are in the schema rpki_press. Every write is part of a transaction that holds the writer's lock.
class PostgresBackend final : public DatabaseBackend {
 public:
  explicit PostgresBackend(const PostgresAddress& address) : connection_(address) {}

  /// From now on a write commits only while a node holds this lease.
  void fence(std::int32_t lease) { lease_ = lease; }
  [[nodiscard]] std::unique_ptr<FileLock> lock(std::int32_t key);

  [[nodiscard]] const std::string& name() const override { return connection_.name(); }
  [[nodiscard]] bool is_shared() const override { return true; }

  [[nodiscard]] std::unique_ptr<Cursor> start(std::string_view sql, std::span<const SqlValue> parameters) override;
  void run_script(const std::string& sql) override { connection_.run_script(sql); }
  void load(const std::string& table, const std::string& columns, Cursor& source) override {
    connection_.load(table, columns, source);
  }

  [[nodiscard]] bool in_transaction() const override { return mode_.has_value(); }
  void begin(Transaction::Mode mode) override;
  void commit() override;
  void roll_back(bool nested) noexcept override;

  [[nodiscard]] std::vector<std::string> tables() override;
  [[nodiscard]] std::vector<std::string> columns(const std::string& table) override;
  [[nodiscard]] DatabaseFormat format() override;
  void run_migration(const std::string& script) override;
  void set_format(const DatabaseFormat& format) override;

 private:
  void end_transaction();

  PostgresConnection connection_;
  std::optional<Transaction::Mode> mode_;
  std::optional<std::int32_t> lease_;
};

}  // namespace press
