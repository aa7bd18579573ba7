#include "support/postgres_dialling.hpp"

#include <fmt/core.h>
#include <libpq-fe.h>
#include <poll.h>

#include <algorithm>

#include "support/error.hpp"
#include "support/openssl.hpp"
#include "support/text.hpp"

namespace press {
namespace {

using ConnectionOptions = PostgresAddress::Options;
using ConnectionHandle = decltype(PostgresSession::handle);

/// Leases need idle_session_timeout.
constexpr int kOldestServer = 14'00'00;

constexpr const char* kServerQuestion =
    "SELECT pg_is_in_recovery() OR current_setting('transaction_read_only') = 'on', "
    "CAST(EXTRACT(EPOCH FROM pg_postmaster_start_time()) * 1000000 AS BIGINT)";

/// This is why one host will not do.
struct HostRefusal {
  std::string reason;
};

ConnectionHandle call_libpq(decltype(&PQconnectdbParams) connect, const ConnectionOptions& options) {
  std::vector<const char*> keywords;
  std::vector<const char*> values;
  for (const auto& [keyword, value] : options) {
    keywords.push_back(keyword.c_str());
    values.push_back(value.c_str());
  }
  keywords.push_back(nullptr);
  values.push_back(nullptr);
  return {connect(keywords.data(), values.data(), 0), PQfinish};
}

ConnectionOptions options_of(const PostgresAddress& address) {
  ConnectionOptions options = address.secret_options();
  options.merge(ConnectionOptions{{"connect_timeout", "5"},
                                  {"keepalives_idle", "5"},
                                  {"keepalives_interval", "2"},
                                  {"keepalives_count", "3"},
                                  {"tcp_user_timeout", "11000"},
                                  {"target_session_attrs", "read-write"},
                                  {"application_name", "rpki-press"}});
  options["client_encoding"] = "UTF8";
  if (options.contains("host")) return options;
  // The environment or a service file may have the list of hosts. libpq reads those, and gives up at this option before
  // it connects to anything.
  ConnectionOptions unusable = options;
  unusable["target_session_attrs"] = "none";
  const ConnectionHandle unopened = call_libpq(PQconnectStartParams, unusable);
  const Handle<PQconninfoOption, PQconninfoFree> found{PQconninfo(unopened.get())};
  for (const PQconninfoOption* it = found.get(); it != nullptr && it->keyword != nullptr; ++it) {
    const std::string_view keyword = it->keyword;
    if (it->val != nullptr && (keyword == "host" || keyword == "hostaddr" || keyword == "port"))
      options.try_emplace(it->keyword, it->val);
  }
  return options;
}

/// Returns the options for each host by itself. Lists that do not match are left for libpq to explain.
std::vector<ConnectionOptions> split_by_host(ConnectionOptions options) {
  const auto hosts = split(options["host"], ',');
  const auto addresses = split(options["hostaddr"], ',');
  const auto ports = split(options["port"], ',');
  const std::size_t count = std::max(hosts.size(), addresses.size());
  const auto fits = [&](const char* keyword, std::size_t size) { return size == count || options[keyword].empty(); };
  if (count < 2 || !fits("host", hosts.size()) || !fits("hostaddr", addresses.size()) ||
      (ports.size() > 1 && ports.size() != count)) {
    return {options};
  }
  std::vector<ConnectionOptions> each(count, options);
  for (std::size_t index = 0; index < count; ++index) {
    if (hosts.size() == count) each[index]["host"] = hosts[index];
    if (addresses.size() == count) each[index]["hostaddr"] = addresses[index];
    if (ports.size() == count) each[index]["port"] = ports[index].empty() ? "5432" : ports[index];
  }
  return each;
}

PostgresSession ask_host(ConnectionOptions options, const std::string& settings) {
  // An address that asks for another kind of server gets libpq's own choice.
  std::string& kind = options["target_session_attrs"];
  const bool must_take_writes = kind == "read-write" || kind == "primary";
  if (must_take_writes) kind = "any";
  ConnectionHandle handle = call_libpq(PQconnectdbParams, options);
  PGconn* session = handle.get();
  if (PQstatus(session) != CONNECTION_OK) throw HostRefusal{on_one_line(PQerrorMessage(session))};
  PQsetNoticeProcessor(session, [](void* /*context*/, const char* /*message*/) {}, nullptr);
  const std::string place = printable(fmt::format("{} port {}", PQhost(session), PQport(session)));
  if (PQserverVersion(session) < kOldestServer) throw HostRefusal{place + " is older than PostgreSQL 14"};

  // As in libpq, a timeout of 0 is none.
  const std::uint64_t limit = parse_unsigned(options["connect_timeout"]).value_or(0);
  const auto is_in_time = [&](std::chrono::milliseconds silence) {
    return limit == 0 || static_cast<std::uint64_t>(silence.count()) / 1000 < limit;
  };
  Handle<PGresult, PQclear> answer;
  PQsendQuery(session, (settings + "; " + kServerQuestion).c_str());
  while (true) {
    if (!await_postgres_result(session, is_in_time))
      throw HostRefusal{fmt::format("{} took the connection, but no server answered within {}s", place, limit)};
    Handle<PGresult, PQclear> next{PQgetResult(session)};
    if (!next) break;
    answer = std::move(next);
    if (PQresultStatus(answer.get()) == PGRES_FATAL_ERROR) break;
  }
  if (PQresultStatus(answer.get()) != PGRES_TUPLES_OK || PQntuples(answer.get()) != 1 || PQnfields(answer.get()) != 2)
    throw HostRefusal{place + ": " + on_one_line(PQerrorMessage(session))};
  if (must_take_writes && std::string_view{PQgetvalue(answer.get(), 0, 0)} != "f")
    throw HostRefusal{place + " is a standby, or read-only"};
  return {std::move(handle), static_cast<std::int64_t>(parse_unsigned(PQgetvalue(answer.get(), 0, 1)).value_or(0))};
}

}  // namespace

PostgresSession open_postgres_session(const PostgresAddress& address, const std::string& settings) {
  const std::vector<ConnectionOptions> hosts = split_by_host(options_of(address));
  PostgresAddress::Primary& primary = address.primary();
  const std::size_t first = primary.host;
  std::vector<std::string> reasons;
  for (std::size_t tried = 0; tried < hosts.size(); ++tried) {
    const std::size_t index = (first + tried) % hosts.size();
    try {
      PostgresSession session = ask_host(hosts[index], settings);
      primary.host = index;
      primary.server = session.server;
      return session;
    } catch (const HostRefusal& refusal) {
      reasons.push_back(refusal.reason);
    }
  }
  fail(fmt::format("cannot connect to the database {}: {}", address.name(),
                   address.without_password(join(reasons, "; "))),
       "check that its server runs, and that the database, the user and the password are right");
}

bool await_postgres_result(pg_conn* session, const std::function<bool(std::chrono::milliseconds)>& goes_on) {
  using std::chrono::milliseconds;
  // The first steps are short, since poll() does not see what TLS has read ahead.
  constexpr milliseconds kFirstStep{1};
  constexpr milliseconds kLongestStep{250};
  milliseconds silence{0};
  while (PQisBusy(session) == 1) {
    const milliseconds step = std::clamp(silence, kFirstStep, kLongestStep);
    pollfd socket{PQsocket(session), POLLIN, 0};
    silence = ::poll(&socket, 1, static_cast<int>(step.count())) == 0 ? silence + step : milliseconds{0};
    if (PQconsumeInput(session) == 0) break;
    if (silence.count() > 0 && PQisBusy(session) == 1 && !goes_on(silence)) return false;
  }
  return true;
}

std::string on_one_line(const char* message) {
  const auto words = split_words(message != nullptr ? message : "");
  return printable(join(std::vector<std::string>{words.begin(), words.end()}, " "));
}

}  // namespace press
