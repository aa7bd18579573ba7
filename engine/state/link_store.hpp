#pragma once

#include "ca/ca.hpp"
#include "protocol/peer_handle.hpp"
#include "publisher/reconciliation.hpp"
#include "support/store.hpp"
#include "support/time.hpp"

namespace press {

/// Says where a peer answers, and how to know that it was the one who did.
struct Service {
  std::string uri;
  IdentityCertificate identity;
  /// The operator can set this for a parent, whose answers then count even if their CRL is stale.
  bool accepts_stale_crl = false;
  bool operator==(const Service&) const = default;
};

struct ParentLink {
  CaName ca;
  CaName name;
  Service service;
  PeerHandle parent;
  PeerHandle child;
  /// If set, the parent or its CA was removed, and the parent has yet to revoke our certificates.
  bool leaving = false;

  /// Returns whether the parent is reached by ceremony, and so is never called.
  [[nodiscard]] bool is_offline() const { return service.uri.empty(); }
  bool operator==(const ParentLink&) const = default;
};

struct RepositoryLink {
  RepositoryPlace place;
  /// The server knows this CA's identity. Other CAs may publish there too.
  CaName owner;
  Service service;
  PeerHandle publisher;
  /// The claim applies to the next query only.
  Claim claim = Claim::own_objects;

  bool operator==(const RepositoryLink&) const = default;
};

/// Stores the parents and repositories that our CAs use.
class LinkStore final : public Store {
 public:
  using Store::Store;

  [[nodiscard]] std::optional<ParentLink> parent(const CaName& ca, const CaName& name) const;
  /// Returns the parents of `ca`, or without it those of all CAs.
  [[nodiscard]] std::vector<ParentLink> parents(const std::optional<CaName>& ca) const;
  void save(const ParentLink& link);
  void remove_parent(const CaName& ca, const CaName& name);

  [[nodiscard]] std::optional<RepositoryLink> repository(const RsyncUri& base) const;
  [[nodiscard]] std::vector<RepositoryLink> repositories() const;
  /// Returns the base of the remote repository that a CA's directory lies in, if there is one.
  [[nodiscard]] std::optional<RsyncUri> base_of(const RsyncUri& directory) const;
  void save(const RepositoryLink& link);
  void remove_repository(const RsyncUri& base);

  /// Returns whether any link speaks with the CA's identity.
  [[nodiscard]] bool needs_identity(const CaName& ca) const;
};

}  // namespace press
