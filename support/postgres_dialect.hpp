#pragma once

#include <string>

/// Turns the SQL that stores write into PostgreSQL's. Quoted text and comments are left as they are.
namespace press {

/// Numbers each "?": $1, $2.
[[nodiscard]] std::string postgres_statement(std::string_view sql);

/// Gives a migration's column types the meaning that they have in SQLite: integers have 64 bits, and text sorts by
/// its bytes, whatever the database's locale.
[[nodiscard]] std::string postgres_schema(std::string_view sql);

}  // namespace press
