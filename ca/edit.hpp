#pragma once

#include <set>

#include "ca/rollover.hpp"

namespace press {

struct Addition {
  Intent intent;
  Origin origin;
  Location where;
};

/// What is known of a CA's life after the backup that it is restored from.
struct Recovery {
  /// Keys that are no longer certified.
  std::set<KeyId> lost_keys;
  /// What each key has revoked since, or must revoke now.
  std::map<KeyId, std::vector<Revocation>> revocations;
};

/// What is asked of one CA. An empty edit asks only for what is due.
struct Edit {
  /// Creates the CA, or changes it.
  std::optional<CaSettings> settings;
  /// Of the settings.
  Origin origin;
  Location where;
  /// Its resources could not all be read, so complaints about what lies outside them would be noise.
  bool incomplete = false;
  bool remove = false;
  /// One that exists only changes its origin.
  std::vector<Addition> add;
  std::vector<Intent> drop;
  /// Admitted by admit_step().
  std::optional<RolloverStep> step;
  std::optional<Recovery> recovery;
};

using Edits = std::map<CaName, Edit>;

}  // namespace press
