#include "support/postgres_connection.hpp"

#include <fmt/core.h>
#include <libpq-fe.h>
#include <sys/socket.h>

#include "support/error.hpp"
#include "support/overloaded.hpp"
#include "support/postgres_dialect.hpp"
#include "support/postgres_dialling.hpp"
#include "support/text.hpp"

namespace press {
namespace {

/// The identifiers of PostgreSQL's built-in types, which never change.
enum PostgresType : std::uint16_t {
  type_unknown = 0,
  type_bool = 16,
  type_bytea = 17,
  type_int8 = 20,
  type_int2 = 21,
  type_int4 = 23,
  type_text = 25,
  type_numeric = 1700,
};

/// After so long without a word from the server, we look whether another has taken its place.
constexpr Seconds kSuspectSilence{5};

// A plan is kept for the life of its statement, so one that was made while a table was tiny must still use its index.
// The server is to notice a machine that is gone, and to answer a commit only once it is durable.
constexpr const char* kSessionSettings = R"sql(
  SET search_path = rpki_press; SET enable_seqscan = off; SET jit = off;
  SET statement_timeout = 0; SET lock_timeout = '30min'; SET idle_in_transaction_session_timeout = 0;
  SET tcp_keepalives_idle = 5; SET tcp_keepalives_interval = 2; SET tcp_keepalives_count = 3;
  SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'
)sql";

std::int64_t from_network_order(ByteView bytes) {
  std::uint64_t value = !bytes.empty() && bytes.front() >= 0x80 ? UINT64_MAX : 0;
  for (const std::uint8_t byte : bytes) value = (value << 8U) | byte;
  return static_cast<std::int64_t>(value);
}

/// Returns the whole part of a NUMERIC, such as SUM gives: a count of digits, the weight of the first, a sign, a scale,
/// and digits to the base 10,000.
std::int64_t from_numeric(ByteView bytes) {
  const auto field = [&](std::int64_t index) {
    const auto offset = static_cast<std::size_t>(2 * index);
    return offset + 2 <= bytes.size() ? from_network_order(bytes.subspan(offset, 2)) : 0;
  };
  std::uint64_t value = 0;
  for (std::int64_t digit = 0; digit <= field(1); ++digit)
    value = (value * 10'000) + static_cast<std::uint64_t>(field(4 + digit));
  return static_cast<std::int64_t>(field(2) == 0 ? value : 0 - value);
}

/// Encodes parameters in the binary format.
class WireParameters {
 public:
  explicit WireParameters(std::span<const SqlValue> parameters) : numbers_(parameters.size()) {
    for (const SqlValue& parameter : parameters) {
      std::visit(Overloaded{[&](std::monostate) { add(type_unknown, nullptr, 0); },
                            [&](std::int64_t number) { add_number(static_cast<std::uint64_t>(number)); },
                            [&](std::string_view text) { add_text(type_text, text); },
                            [&](ByteView bytes) { add_text(type_bytea, as_text(bytes)); }},
                 parameter.value());
    }
  }

  [[nodiscard]] std::span<const Oid> types() const { return types_; }

  bool send(PGconn* connection, const std::string& statement) const {
    const std::vector<int> binary(types_.size(), 1);
    return PQsendQueryPrepared(connection, statement.c_str(), static_cast<int>(types_.size()), values_.data(),
                               lengths_.data(), binary.data(), 1) == 1;
  }

 private:
  void add(Oid type, const char* value, std::size_t length) {
    types_.push_back(type);
    values_.push_back(value);
    lengths_.push_back(static_cast<int>(length));
  }

  /// libpq reads a null pointer as NULL, and an empty view may hold one.
  void add_text(Oid type, std::string_view text) { add(type, text.empty() ? "" : text.data(), text.size()); }

  void add_number(std::uint64_t number) {
    auto& bytes = numbers_.at(types_.size());
    for (std::size_t i = 0; i < bytes.size(); ++i) bytes.at(i) = static_cast<char>(number >> (56 - (8 * i)));
    add(type_int8, bytes.data(), bytes.size());
  }

  std::vector<std::array<char, 8>> numbers_;
  std::vector<Oid> types_;
  std::vector<const char*> values_;
  std::vector<int> lengths_;
};

/// Appends a value in the text format of COPY.
void append_copy_field(std::string& line, const SqlValue::Variant& value) {
  const auto append_text = [&](std::string_view text) {
    for (const char c : text) {
      const bool is_special = c == '\\' || c == '\n' || c == '\r' || c == '\t';
      line += is_special ? fmt::format("\\{:03o}", static_cast<int>(c)) : std::string(1, c);
    }
  };
  std::visit(
      Overloaded{[&](std::monostate) { line += "\\N"; }, [&](std::int64_t number) { line += std::to_string(number); },
                 append_text, [&](ByteView bytes) { line.append("\\\\x").append(to_hex(bytes)); }},
      value);
}

bool is_success(const PGresult* result) {
  const ExecStatusType status = PQresultStatus(result);
  return status == PGRES_COMMAND_OK || status == PGRES_TUPLES_OK || status == PGRES_SINGLE_TUPLE ||
         status == PGRES_COPY_IN;
}

}  // namespace

class PostgresConnection::Stream final : public Cursor {
 public:
  explicit Stream(PostgresConnection& connection) : connection_(connection) {}
  Stream(const Stream&) = delete;
  Stream& operator=(const Stream&) = delete;
  ~Stream() override {
    while (connection_.streaming_ == this) std::ignore = connection_.next_result();
  }

  /// Waits for the first result, so that a statement that fails at once throws at once.
  void open() {
    connection_.streaming_ = this;
    waiting_.push_back(connection_.checked(connection_.next_result()));
    columns_ = PQnfields(waiting_.front().get());
  }

  /// Frees the session for another statement.
  void fetch_all() {
    while (connection_.streaming_ == this) {
      if (Result result = connection_.next_result()) waiting_.push_back(std::move(result));
    }
  }

  bool next() override {
    if (current_ && PQresultStatus(current_.get()) != PGRES_SINGLE_TUPLE) return false;
    if (waiting_.empty()) {
      if (connection_.streaming_ != this) connection_.throw_error(nullptr);
      waiting_.push_back(connection_.next_result());
    }
    Result result = std::move(waiting_.front());
    waiting_.pop_front();
    current_ = connection_.checked(std::move(result));
    numerals_.clear();
    return PQresultStatus(current_.get()) == PGRES_SINGLE_TUPLE;
  }

  [[nodiscard]] int columns() const override { return columns_; }

  [[nodiscard]] SqlValue::Variant value(int column) const override {
    if (is_null(column)) return {};
    const std::string_view raw{PQgetvalue(current_.get(), 0, column),
                               static_cast<std::size_t>(PQgetlength(current_.get(), 0, column))};
    switch (PQftype(current_.get(), column)) {
      case type_bool:
      case type_int2:
      case type_int4:
      case type_int8:
        return from_network_order(as_bytes(raw));
      case type_numeric:
        return from_numeric(as_bytes(raw));
      case type_bytea:
        return as_bytes(raw);
      default:
        return raw;
    }
  }

  [[nodiscard]] bool is_null(int column) const override { return PQgetisnull(current_.get(), 0, column) == 1; }

  [[nodiscard]] std::int64_t integer(int column) const override {
    const SqlValue::Variant stored = value(column);
    if (const auto* number = std::get_if<std::int64_t>(&stored)) return *number;
    return static_cast<std::int64_t>(parse_unsigned(as_text(bytes(column))).value_or(0));
  }

  [[nodiscard]] ByteView bytes(int column) const override {
    return std::visit(
        Overloaded{[](std::monostate) { return ByteView{}; },
                   [&](std::int64_t number) { return as_bytes(numerals_.emplace_back(std::to_string(number))); },
                   [](std::string_view text) { return as_bytes(text); }, [](ByteView stored) { return stored; }},
        value(column));
  }

  [[nodiscard]] std::int64_t changes() const override {
    return static_cast<std::int64_t>(parse_unsigned(PQcmdTuples(current_.get())).value_or(0));
  }

 private:
  PostgresConnection& connection_;
  std::deque<Result> waiting_;
  Result current_{nullptr, PQclear};
  int columns_ = 0;
  /// Numbers of this row that were asked for as text.
  mutable std::deque<std::string> numerals_;
};

PostgresConnection::PostgresConnection(PostgresAddress address)
    : address_(std::move(address)), handle_(nullptr, PQfinish) {
  connect();
}

PostgresConnection::~PostgresConnection() = default;

bool PostgresConnection::is_broken() const { return PQstatus(handle_.get()) != CONNECTION_OK; }

void PostgresConnection::connect() {
  statements_.clear();
  handle_.reset();
  PostgresSession session = open_postgres_session(address_, kSessionSettings);
  handle_ = std::move(session.handle);
  server_ = session.server;
}

/// A pooler keeps our connection alive though its server has vanished. Silence alone proves nothing, since a statement
/// may wait long for a lock, so the session is ended only once another server is found to take writes.
pg_result* PostgresConnection::fetch_result() {
  Seconds next_look = kSuspectSilence;
  bool has_looked = false;
  const auto is_still_primary = [&](std::chrono::milliseconds silence) {
    if (silence >= next_look) {
      next_look = std::chrono::floor<Seconds>(silence) + kSuspectSilence;
      has_looked = true;
      try {
        return open_postgres_session(address_, "").server == server_;
      } catch (const Error&) {
        return true;
      }
    }
    // If another connection has found a new server, there is no need to wait so long.
    if (!has_looked && silence >= std::chrono::milliseconds{250} && address_.primary().server != server_)
      next_look = {};
    return true;
  };
  if (!await_postgres_result(handle_.get(), is_still_primary)) ::shutdown(PQsocket(handle_.get()), SHUT_RDWR);
  return PQgetResult(handle_.get());
}

PostgresConnection::Result PostgresConnection::last_result(int was_sent) {
  if (was_sent != 1) throw_error(nullptr);
  Result last{nullptr, PQclear};
  while (Result next{fetch_result(), PQclear}) {
    // The first error is the one that says why.
    if (!last || is_success(last.get())) last = std::move(next);
    if (PQresultStatus(last.get()) == PGRES_COPY_IN || (is_broken() && !is_success(last.get()))) break;
  }
  return checked(std::move(last));
}

/// That the server has gone shows only when the session is next used, so a first failure is tried again.
template <class Action>
auto PostgresConnection::with_session(Action action) {
  if (streaming_ != nullptr) streaming_->fetch_all();
  if (!is_broken()) {
    try {
      return action();
    } catch (const Error&) {
      if (!is_broken() || pins_ > 0) throw;
    }
  }
  if (pins_ > 0) throw_error(nullptr);
  connect();
  return action();
}

PostgresConnection::Result PostgresConnection::next_result() {
  Result result{fetch_result(), PQclear};
  if (PQresultStatus(result.get()) == PGRES_SINGLE_TUPLE) return result;
  while (Result{fetch_result(), PQclear}) {
  }
  streaming_ = nullptr;
  return result;
}

PostgresConnection::Result PostgresConnection::checked(Result result) {
  if (!is_success(result.get())) throw_error(result.get());
  return result;
}

void PostgresConnection::throw_error(const pg_result* result) {
  // The detail is left out: it may quote a row.
  const char* message = PQresultErrorField(result, PG_DIAG_MESSAGE_PRIMARY);
  const char* code = PQresultErrorField(result, PG_DIAG_SQLSTATE);
  if (message == nullptr) message = handle_ ? PQerrorMessage(handle_.get()) : "its session has ended";
  const std::string reason = on_one_line(message);
  const std::string_view state = code != nullptr ? code : "";
  // A write to a socket that the server has closed can fail before libpq has given the session up.
  if (state.empty() || state.starts_with("57P")) handle_.reset();
  if (is_broken()) {
    fail(fmt::format("the connection to the database {} was lost: {}", name(), reason),
         "try again once its server runs");
  }
  if (state == kFencedState)
    fail("this node has lost its lease on the database, so it committed nothing", "try again; it rejoins by itself");
  if (state == "22021") reject_input("PostgreSQL cannot store text that is not UTF-8, or has a zero byte", "mend it");
  if (state == "55P03")
    fail(ProblemCode{"state_unusable"}, fmt::format("the database {} stayed locked by another process", name()),
         "run the command again");
  if (state == "XX001" || state == "XX002")
    fail(ProblemCode{"state_damaged"}, fmt::format("the database {} is damaged: {}", name(), reason), restore_advice());
  fail(fmt::format("the database {} reports: {}", name(), reason),
       state == "42501" ? "make this user the database's owner" : "");
}

const std::string& PostgresConnection::prepare(std::string_view sql, std::span<const unsigned> types) {
  std::string key;
  for (const Oid type : types) key += static_cast<char>(type);
  key += sql;
  if (const auto found = statements_.find(key); found != statements_.end()) return found->second;
  std::string statement = fmt::format("s{}", statements_.size());
  last_result(PQsendPrepare(handle_.get(), statement.c_str(), postgres_statement(sql).c_str(),
                            static_cast<int>(types.size()), types.data()));
  return statements_.emplace(std::move(key), std::move(statement)).first->second;
}

std::unique_ptr<Cursor> PostgresConnection::start(std::string_view sql, std::span<const SqlValue> parameters,
                                                  bool whole) {
  const WireParameters wire{parameters};
  return with_session([&] {
    if (!wire.send(handle_.get(), prepare(sql, wire.types()))) throw_error(nullptr);
    PQsetSingleRowMode(handle_.get());
    auto stream = std::make_unique<Stream>(*this);
    stream->open();
    if (whole) stream->fetch_all();
    return stream;
  });
}

std::string PostgresConnection::run_script(const std::string& sql) {
  return with_session(
      [&] { return std::string{PQcmdStatus(last_result(PQsendQuery(handle_.get(), sql.c_str())).get())}; });
}

void PostgresConnection::release(const std::string& sql) noexcept {
  try {
    if (!is_broken()) run_script(sql);
  } catch (const std::exception&) {
    streaming_ = nullptr;
    handle_.reset();
  }
}

void PostgresConnection::load(const std::string& table, const std::string& columns, Cursor& source) {
  run_script(fmt::format("COPY \"{}\" ({}) FROM STDIN", table, columns));
  try {
    for (std::string line; source.next(); line.clear()) {
      for (int column = 0; column < source.columns(); ++column) {
        append_copy_field(line, source.value(column));
        line += column + 1 < source.columns() ? '\t' : '\n';
      }
      if (PQputCopyData(handle_.get(), line.data(), static_cast<int>(line.size())) != 1) throw_error(nullptr);
    }
    if (PQputCopyEnd(handle_.get(), nullptr) != 1) throw_error(nullptr);
  } catch (const std::exception&) {
    handle_.reset();
    throw;
  }
  checked(next_result());
}

}  // namespace press
