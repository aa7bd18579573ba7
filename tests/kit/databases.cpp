#include "tests/kit/databases.hpp"

#include <cstdlib>

#include "support/database_backend.hpp"

namespace press::test {
namespace {

const char* server_uri() { return secure_getenv("PRESS_TEST_POSTGRES"); }

}  // namespace

bool has_postgres() { return server_uri() != nullptr; }

SharedDatabase claim_shared_database() {
  Database server{PostgresAddress::parse(server_uri())};
  std::ignore = server.query_integer("SELECT 1 FROM pg_advisory_lock(1)");
  // Creating one is slow, so they are used again.
  for (int number = 1;; ++number) {
    const std::string name = "test" + std::to_string(number);
    if (server.query_integer("SELECT 1 FROM pg_stat_activity WHERE datname = ? AND usename = current_user", {name}))
      continue;
    if (!server.query_integer("SELECT 1 FROM pg_database WHERE datname = ?", {name}))
      server.backend().run_script("CREATE DATABASE " + name);
    auto address = PostgresAddress::parse(server_uri() + ("&dbname=" + name));
    auto holder = std::make_unique<Database>(address);
    holder->execute("DROP SCHEMA IF EXISTS rpki_press CASCADE");
    return {std::move(address), std::move(holder)};
  }
}

std::unique_ptr<Database> empty_database() {
  if (has_postgres()) return claim_shared_database().holder;
  return std::make_unique<Database>();
}

}  // namespace press::test
