#pragma once

#include "engine/health/outside_chain.hpp"
#include "engine/health/outside_repository.hpp"
#include "engine/state/instance.hpp"
#include "validator/excerpt_fetcher.hpp"

namespace press {

// The audit from outside first reads from the state what it has to fetch and compare.

/// Says what is to be fetched from each server.
struct Wanted {
  Selection rsync;
  std::map<HttpsUri, Selection> rrdp;

  void add(const PublicationPoint& point, const Selection& selection) {
    rsync.add(selection);
    if (point.notification) rrdp[*point.notification].add(selection);
  }
};

/// Describes a key that a remote parent certifies.
struct RemoteKey {
  HeldCertificate held;
  /// There is a second chain if the parent has moved our certificate to a new key, and we have not heard of it.
  std::vector<IssuerChain> chains;
  bool is_under_offline_anchor = false;
};

struct OutsideSelection {
  std::set<CaName> names;
  std::set<KeyId> keys;
  std::map<KeyId, CaName> anchors;
  std::map<std::pair<CaName, KeyId>, RemoteKey> remote_keys;
  RepositoryProbe probe;
  Wanted wanted;
  bool has_delegated_children = false;
};

/// Selects `only` and the CAs above it, or else all CAs and the repository as it was at `served_since`.
[[nodiscard]] OutsideSelection select_for_outside(Instance& instance, const std::optional<CaName>& only,
                                                  Transports transports, Time served_since);

/// Returns the keys whose points validators should reach.
[[nodiscard]] std::vector<const CaKey*> public_keys_of(const ResourceClass& resource_class);

}  // namespace press
