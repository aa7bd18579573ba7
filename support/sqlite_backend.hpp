#pragma once

#include "support/database_backend.hpp"

namespace press {

/// Opens a file that exists, or ":memory:".
[[nodiscard]] std::unique_ptr<DatabaseBackend> open_sqlite(const std::string& file);

}  // namespace press
