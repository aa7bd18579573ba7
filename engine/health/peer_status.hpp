#pragma once

#include <set>

#include "engine/state/ceremony_store.hpp"
#include "engine/state/contact_store.hpp"
#include "engine/state/instance.hpp"
#include "engine/state/link_store.hpp"
#include "publisher/publisher_store.hpp"

namespace press {

// These functions report the status of parents, remote repositories, children and publishers.

struct ParentStatus {
  ParentLink link;
  Contact contact;
  /// Maps each class, as the parent calls it, to the current key's certificate, once there is one.
  std::map<std::string, Certification> certificates;
  /// The parent no longer offers these classes.
  std::map<std::string, SuspendedClass> suspended;
  /// If the parent has certified a current key from a time that lay ahead, the certificate is kept until then.
  std::optional<Time> certified_from;

  [[nodiscard]] ResourceSet resources() const;
  [[nodiscard]] std::optional<Time> certified_until() const;
};

struct RepositoryStatus {
  RepositoryLink link;
  Contact contact;
  std::size_t objects;
  /// If no CA uses the repository, all that remains is to withdraw from it.
  bool is_used;
};

struct ChildStatus {
  CaName ca;
  Child child;
  Contact contact;
  std::map<KeyId, Validity> certificates;
};

struct PublisherStatus {
  Publisher publisher;
  RsyncUri base;
  Contact contact;
  Volume volume;
  Volume quota;
  /// The faults name the publisher's manifests that are stale, or do not match its files.
  std::vector<std::string> faults;
};

/// These read the status of peers. Without a CA or a name to select by, each returns all.
[[nodiscard]] std::vector<ParentStatus> read_parents(Instance& instance, const std::optional<CaName>& ca);
[[nodiscard]] std::vector<RepositoryStatus> read_repositories(Instance& instance);
[[nodiscard]] std::vector<ChildStatus> read_children(Instance& instance, const CaName& ca,
                                                     const std::optional<CaName>& name);
[[nodiscard]] std::vector<PublisherStatus> read_publishers(Instance& instance, const std::vector<CaName>& names);

/// The overview is the part of `status` that is about peers.
struct PeerOverview {
  std::vector<ParentStatus> parents;
  std::vector<RepositoryStatus> repositories;
  std::vector<OfflineAnchor> anchors;
  /// Warnings are about what has not harmed us yet, or is a peer's to mend.
  std::vector<Problem> warnings;
};

/// Selects the peers and the offline anchors of some CAs, and the remote repositories with these bases.
struct PeerSelection {
  std::set<std::string> cas;
  std::set<std::string> repositories;
};

/// Adds what needs our operator to `problems`. If `only` is null, all peers are read.
[[nodiscard]] PeerOverview read_peer_overview(Instance& instance, const PeerSelection* only,
                                              std::vector<Problem>& problems);

}  // namespace press
