#pragma once

#include <map>
#include <set>

#include "naming/ca_name.hpp"
#include "objects/access_extensions.hpp"
#include "protocol/identity_certificate.hpp"
#include "protocol/updown.hpp"

namespace press {

/// What a child last asked to have certified for one key (RFC 6492 section 3.4.1).
struct ChildKey {
  std::string class_name;
  PublicKey key;
  PublicationPoint point;
  updown::Limits limits;
  bool operator==(const ChildKey&) const = default;
};

/// A CA elsewhere that one of ours certifies.
struct Child {
  /// Also its handle.
  CaName name;
  IdentityCertificate identity;
  /// It may hold what its parent holds of these.
  ResourceSet entitlement;
  std::map<KeyId, ChildKey> keys;
  bool operator==(const Child&) const = default;
};

struct ChildEdit {
  /// Without it, the child is removed.
  std::optional<Child> after;
  /// The keys that it asks certificates for. No other is certified afresh, or for longer.
  std::set<KeyId> requested;
};

}  // namespace press
