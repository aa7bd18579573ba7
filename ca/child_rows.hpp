#pragma once

#include "ca/child.hpp"
#include "support/database.hpp"

namespace press {

// These functions read and write the database rows of delegated children for CaStore.

[[nodiscard]] std::optional<Child> read_child(Database& database, const CaName& ca, const CaName& name);
/// Replaces all of the child's rows; without `child`, deletes them.
void write_child(Database& database, const CaName& ca, const CaName& name, const std::optional<Child>& child);

}  // namespace press
