#pragma once

#include "ca/edit.hpp"
#include "ca/listed_certificates.hpp"

namespace press {

// These functions interpret what a remote parent tells one of our CAs (RFC 6492). They change nothing.

/// Names a key to have certified, or revoked, in one of a parent's classes.
struct ClassKey {
  /// The parent knows the class by this name.
  std::string class_name;
  CaKey key;
};

/// Records what a child makes of its parent's list (RFC 6492 section 3.3.2).
struct ListReading {
  ParentNews news;
  std::vector<ClassKey> to_certify;
  std::vector<ClassKey> to_revoke;
  /// Strays are certified keys that we do not have, although we once had them, or they publish in our directory or,
  /// after a restore, under our name in another repository.
  std::vector<updown::Revoke> strays;
  /// These are the strays that name their manifests as we do.
  std::vector<updown::Revoke> lost;
  /// These keys, which we do not have, stand where a successor of our current key would.
  std::vector<updown::Revoke> successors;
  /// All other certified keys, such as that of the software that we replace, are listed with where they publish. They
  /// are left alone.
  std::map<KeyId, std::string> foreign_keys;
  /// Foreign keys publish in these directories, under names that after a restore would be taken for ours.
  std::set<std::string> namesakes;
};

/// After a restore, the parent may know of keys that we have forgotten.
enum class OwnMemory : std::uint8_t { whole, restored };

struct KeyMemory {
  /// These keys of ours, present and former, are never to be certified again.
  std::set<KeyId> given_up;
  /// These directories have been found to be another CA's.
  std::set<std::string> foreign_directories;
};

/// Throws an input error for a list that makes no sense, so that nothing is concluded from it.
[[nodiscard]] ListReading read_list(const Ca& ca, const CaName& parent, const std::vector<updown::Class>& classes,
                                    OwnMemory memory, Time now, const KeyMemory& keys = {});

/// Returns the keys of all the certificates in a list.
[[nodiscard]] std::set<KeyId> certified_keys(const std::vector<updown::Class>& classes);

/// Returns the keys in a list that may be ones that a restore has lost, going by the names of their files.
[[nodiscard]] std::set<KeyId> keys_named_as_ours(const std::vector<updown::Class>& classes, const Ca& ca,
                                                 const KeyMemory& keys);

}  // namespace press
