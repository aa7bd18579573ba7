#pragma once

#include "ca/plan.hpp"
#include "support/database.hpp"

namespace press {

// These functions read and write the database rows of a CA's suspended classes for CaStore.

[[nodiscard]] std::map<std::string, SuspendedClass> read_suspended_classes(Database& database, const CaName& ca);
[[nodiscard]] bool changes_suspended_classes(const CaChange& change);
/// Replaces all of the CA's rows, if the change makes them differ.
void write_suspended_classes(Database& database, const CaChange& change);

}  // namespace press
