#pragma once

#include <chrono>
#include <functional>

#include "support/postgres_address.hpp"

struct pg_conn;

namespace press {

// This header finds, among the hosts of an address, the server that takes writes. libpq cannot do that through a
// pooler, which accepts connections for a server that is dead, and repeats what the server said of itself long ago.

struct PostgresSession {
  std::unique_ptr<pg_conn, void (*)(pg_conn*)> handle;
  /// This tells servers apart, as in PostgresAddress::Primary.
  std::int64_t server = 0;
};

/// Asks one host after another, each under the deadline `connect_timeout`, and starts with the one that last took
/// writes. The session has run the script `settings`. Throws with each host's reason if none will do.
[[nodiscard]] PostgresSession open_postgres_session(const PostgresAddress& address, const std::string& settings);

/// Waits until the session has a result or is broken. While nothing arrives, `goes_on` is asked with the length of the
/// silence, and the wait ends with false if it says no.
[[nodiscard]] bool await_postgres_result(pg_conn* session,
                                         const std::function<bool(std::chrono::milliseconds)>& goes_on);

/// Puts a message of libpq on one line, and makes it printable.
[[nodiscard]] std::string on_one_line(const char* message);

}  // namespace press
