#pragma once

#include <deque>
#include <map>

#include "support/database_backend.hpp"
#include "support/postgres_address.hpp"

struct pg_conn;
struct pg_result;

namespace press {

// This header wraps libpq, the PostgreSQL client library.

/// A commit is refused with this SQLSTATE if its lease has ended.
constexpr std::string_view kFencedState = "RP001";

/// One libpq session. Rows are streamed; if a statement is started while another's are still coming, those are kept
/// in memory. A session that breaks is opened again, unless it is pinned.
class PostgresConnection {
 public:
  explicit PostgresConnection(PostgresAddress address);
  PostgresConnection(const PostgresConnection&) = delete;
  PostgresConnection& operator=(const PostgresConnection&) = delete;
  ~PostgresConnection();

  [[nodiscard]] const std::string& name() const { return address_.name(); }

  /// Starts a statement, which must be safe to send twice unless the session is pinned. With `whole`, the statement has
  /// ended when this returns.
  [[nodiscard]] std::unique_ptr<Cursor> start(std::string_view sql, std::span<const SqlValue> parameters, bool whole);
  /// Returns the last statement's command tag.
  std::string run_script(const std::string& sql);
  /// Runs a script that frees what the session holds. If it fails the session is ended, which frees it too.
  void release(const std::string& sql) noexcept;
  void load(const std::string& table, const std::string& columns, Cursor& source);

  /// Pin the session for as long as it has something that a new session would lack: a transaction, or a lock.
  void pin() { ++pins_; }
  void unpin() { --pins_; }
  [[nodiscard]] bool is_broken() const;

 private:
  class Stream;
  using Result = std::unique_ptr<pg_result, void (*)(pg_result*)>;

  void connect();
  template <class Action>
  auto with_session(Action action);
  /// Does what PQgetResult() does, but follows a failover while it waits.
  [[nodiscard]] pg_result* fetch_result();
  /// Waits for the end of what was sent, and throws unless all of it succeeded.
  Result last_result(int was_sent);
  [[nodiscard]] Result next_result();
  /// Throws unless the result reports success.
  Result checked(Result result);
  [[noreturn]] void throw_error(const pg_result* result);
  [[nodiscard]] const std::string& prepare(std::string_view sql, std::span<const unsigned> types);

  PostgresAddress address_;
  std::unique_ptr<pg_conn, void (*)(pg_conn*)> handle_;
  /// This tells the session's server from others.
  std::int64_t server_ = 0;
  /// The names of prepared statements are keyed by parameter types and text.
  std::map<std::string, std::string, std::less<>> statements_;
  /// The cursor whose rows are still on their way.
  Stream* streaming_ = nullptr;
  int pins_ = 0;
};

}  // namespace press
