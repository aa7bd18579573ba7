#pragma once

#include "support/database.hpp"
#include "support/postgres_address.hpp"

namespace press::test {

/// Whether the tests run under `scripts/postgres run`.
[[nodiscard]] bool has_postgres();

/// A PostgreSQL database without a state, which no other test uses while `holder` is connected.
struct SharedDatabase {
  PostgresAddress address;
  std::unique_ptr<Database> holder;
};

[[nodiscard]] SharedDatabase claim_shared_database();

/// In PostgreSQL if there is one, and else in memory.
[[nodiscard]] std::unique_ptr<Database> empty_database();

}  // namespace press::test
