#pragma once

#include <string>
#include <vector>

namespace press {

/// Returns the SQL that builds a mirror's database: entry n leads from format n to format n + 1. The build takes it
/// from the folder of this name, and fails if a file there no longer has the hash that CMakeLists.txt pins.
[[nodiscard]] std::vector<std::string> mirror_migrations();

}  // namespace press
