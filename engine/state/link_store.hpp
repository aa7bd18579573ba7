#pragma once

#include "ca/ca.hpp"
#include "protocol/peer_handle.hpp"
#include "publisher/reconciliation.hpp"
#include "support/store.hpp"
#include "support/time.hpp"

namespace press {

/// Where a peer answers, and how to know that it was the one who did.
struct Service {
  std::string uri;
  IdentityCertificate identity;
  bool operator==(const Service&) const = default;
};

struct ParentLink {
  CaName ca;
  CaName name;
  Service service;
  PeerHandle parent;
  PeerHandle child;
  /// It, or its CA, was removed, and it has yet to revoke our certificates.
  bool leaving = false;

  /// It is reached by ceremony, and never called.
  [[nodiscard]] bool is_offline() const { return service.uri.empty(); }
  bool operator==(const ParentLink&) const = default;
};

struct RepositoryLink {
  RepositoryPlace place;
  /// The CA whose identity the server knows. Others may publish there too.
  CaName owner;
  Service service;
  PeerHandle publisher;
  /// For the next query only.
  Claim claim = Claim::own_objects;

  bool operator==(const RepositoryLink&) const = default;
};

/// The parents and repositories that our CAs use.
class LinkStore final : public Store {
 public:
  using Store::Store;

  [[nodiscard]] std::optional<ParentLink> parent(const CaName& ca, const CaName& name) const;
  /// Without `ca`, those of all CAs.
  [[nodiscard]] std::vector<ParentLink> parents(const std::optional<CaName>& ca) const;
  void save(const ParentLink& link);
  void remove_parent(const CaName& ca, const CaName& name);

  [[nodiscard]] std::optional<RepositoryLink> repository(const RsyncUri& base) const;
  [[nodiscard]] std::vector<RepositoryLink> repositories() const;
  /// The base of the remote repository that a CA's directory lies in, if it does in one.
  [[nodiscard]] std::optional<RsyncUri> base_of(const RsyncUri& directory) const;
  void save(const RepositoryLink& link);
  void remove_repository(const RsyncUri& base);

  /// Whether any link speaks with the CA's identity.
  [[nodiscard]] bool needs_identity(const CaName& ca) const;
};

}  // namespace press
