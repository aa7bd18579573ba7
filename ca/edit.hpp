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
  /// Keys that are no longer certified, or no longer in their HSM.
  std::set<KeyId> lost_keys;
  /// The keys of delegated children that are known to be certified still.
  std::set<KeyId> certified;
  /// What each key has revoked since, or must revoke now.
  std::map<KeyId, std::vector<Revocation>> revocations;
};

/// What one remote parent has said. Classes go by their names here.
struct ParentNews {
  CaName parent;
  /// All that it offers, if that is known.
  std::optional<std::set<std::string>> classes;
  /// Each has been checked against its key and its issuer.
  std::map<KeyId, Certification> certificates;
  std::set<KeyId> revoked;
};

struct RepositoryMove {
  /// Without it, this instance's own.
  std::optional<RepositoryPlace> to;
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
  /// Asks for new manifests and CRLs, due or not.
  bool reissue_manifest = false;
  std::optional<RepositoryMove> move;
  std::optional<ParentNews> news;
  std::map<CaName, ChildEdit> children;
};

using Edits = std::map<CaName, Edit>;

}  // namespace press
