#pragma once

#include "ca/ca.hpp"
#include "support/database.hpp"

/// A CA's classes and keys in the database. For the CA store's use.
namespace press {

[[nodiscard]] std::map<std::string, ResourceClass> read_classes(Database& database, const CaName& ca);
/// Replaces all of the CA's rows.
void write_classes(Database& database, const CaName& ca, const std::map<std::string, ResourceClass>& classes);
[[nodiscard]] KeyId read_key_id(const Rows& row, int column);
/// From the columns of directory, manifest and notification.
[[nodiscard]] PublicationPoint read_point(const Rows& row, int first);

}  // namespace press
