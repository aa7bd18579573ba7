#pragma once

#include <set>

#include "ca/comment.hpp"
#include "ca/rollover.hpp"

namespace press {

// This header defines the edits that an operation can ask the planner to make to a CA.

struct Addition {
  Intent intent;
  Origin origin;
  Location where;
  /// If this is absent, an intent that exists keeps its comment.
  std::optional<Comment> comment;
};

/// Records what is known of a CA's life after the backup that it is restored from.
struct Recovery {
  /// These keys are no longer certified, or no longer in their HSM.
  std::set<KeyId> lost_keys;
  /// These keys of delegated children are known to be certified still.
  std::set<KeyId> certified;
  /// Each key has made these revocations since the backup, or must make them now.
  std::map<KeyId, std::vector<Revocation>> revocations;
};

/// Records what one remote parent has said. Classes go by their local names.
struct ParentNews {
  CaName parent;
  /// The parent offers these classes and no others. The set is absent if that is not known.
  std::optional<std::set<std::string>> classes;
  /// Each certificate has been checked against its key and its issuer.
  std::map<KeyId, Certification> certificates;
  /// The parent does not certify these keys, and is not to be asked to.
  std::set<KeyId> revoked;
  /// If set, the parent has said nothing: it is our operator who leaves it.
  bool is_left = false;
  /// If set, a class that is not offered may be missing by accident, and is suspended in place of being closed.
  bool may_be_accident = false;
};

struct RepositoryMove {
  /// If this is absent, the CA moves to this instance's own repository.
  std::optional<RepositoryPlace> to;
};

/// An edit is what is asked of one CA. An empty edit asks only for what is due.
struct Edit {
  /// Settings create the CA, or change it.
  std::optional<CaSettings> settings;
  /// `origin` and `where` say where the settings come from.
  Origin origin;
  Location where;
  /// If set, the CA's resources could not all be read, so complaints about what lies outside them would be noise.
  bool incomplete = false;
  bool remove = false;
  /// Adding an intent that exists only changes its origin and its comment.
  std::vector<Addition> add;
  std::vector<Intent> drop;
  /// The step must have passed admit_step().
  std::optional<RolloverStep> step;
  /// These classes take a step of their own in place of that one. Such an abort does not call off a move.
  std::map<std::string, RolloverStep> class_steps;
  std::optional<Recovery> recovery;
  /// If set, new manifests and CRLs are issued, due or not.
  bool reissue_manifest = false;
  /// Each of these keys has signed an interim manifest, with a certificate of this serial, which its next one revokes.
  std::map<KeyId, Serial> interim_manifests;
  /// The signed objects with these names are signed again under new ones.
  std::set<FileName> to_rename;
  /// If set, whatever starts after the present time was signed under a wrong clock, and is replaced.
  bool clock_is_right = false;
  std::optional<RepositoryMove> move;
  std::optional<ParentNews> news;
  std::map<CaName, ChildEdit> children;
  /// The keys of these suspended classes are given up.
  std::set<std::string> discard;
};

using Edits = std::map<CaName, Edit>;

}  // namespace press
