#pragma once

#include "support/database_backend.hpp"

namespace press {

/// Opens an SQLite database in a file that exists, or in memory if `file` is ":memory:".
[[nodiscard]] std::unique_ptr<DatabaseBackend> open_sqlite(const std::string& file);

}  // namespace press
