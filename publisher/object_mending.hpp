#pragma once

#include "publisher/repository_settings.hpp"
#include "support/damage_log.hpp"

namespace press {

/// Says how far mend_objects() goes.
enum class Mending : std::uint8_t {
  /// It mends the rows of the files that are published now.
  present,
  /// It also gives up checking earlier publications, whose rows have no copies.
  present_and_past,
};

/// Puts back the rows of `objects` that are missing or altered, in one transaction, and notes the damage. Their content
/// comes from wherever it is found with the right hash: the database, an rsync tree or the RRDP snapshot. It reads the
/// whole table, and returns what it noted.
std::vector<Damage> mend_objects(Database& database, FileSystem& files, const RepositorySettings& settings, Time now,
                                 Mending extent = Mending::present);

}  // namespace press
