#pragma once

#include <map>
#include <set>

#include "naming/ca_name.hpp"
#include "objects/access_extensions.hpp"
#include "objects/signed.hpp"
#include "protocol/identity_certificate.hpp"
#include "protocol/updown.hpp"

namespace press {

// This header defines delegated children (RFC 6492), and the edits that can be made to them.

/// Records what a child last asked to have certified for one key (RFC 6492 section 3.4.1).
struct ChildKey {
  std::string class_name;
  PublicKey key;
  PublicationPoint point;
  updown::Limits limits;
  /// If the key's certificate was revoked for want of resources, this is the validity that it had. Until that ends, the
  /// certificate returns with the resources, since a child that has not called meanwhile believes that it has one.
  std::optional<Validity> suspended;
  /// The child knows the class by this name, if not by its own (see class_offers.hpp).
  std::optional<std::string> class_alias;
  /// A child that does not notice a new URI for its certificate has objects that point into this directory.
  std::optional<RsyncUri> certified_in;

  [[nodiscard]] std::string offered_name() const { return class_alias.value_or(class_name); }
  bool operator==(const ChildKey&) const = default;
};

/// A delegated child is a CA elsewhere that one of ours certifies.
struct Child {
  /// The name is also the child's handle.
  CaName name;
  IdentityCertificate identity;
  /// The child may hold as much of these resources as its parent does.
  ResourceSet entitlement;
  std::map<KeyId, ChildKey> keys;
  bool operator==(const Child&) const = default;
};

/// Describes a child's certificate that a change narrows, or revokes if `after` is empty.
struct ChildLoss {
  CaName child;
  ChildKey key;
  ResourceSet before;
  ResourceSet after;
};

struct ChildEdit {
  /// If this is absent, the child is removed.
  std::optional<Child> after;
  /// The child asks for certificates for these keys. No other key is certified afresh, or for longer.
  std::set<KeyId> requested;
};

}  // namespace press
