#pragma once

#include <vector>

#include "naming/ca_name.hpp"
#include "protocol/identity_certificate.hpp"
#include "support/store.hpp"
#include "support/time.hpp"

namespace press {

/// A CA, which has one identity for all its peers; or without one, the publication server.
using IdentityOwner = std::optional<CaName>;

/// "acme", or "the publication server".
[[nodiscard]] std::string name_of(const IdentityOwner& owner);

/// Our own identity certificates. Their keys are in the key store.
class IdentityStore final : public Store {
 public:
  using Store::Store;

  [[nodiscard]] std::optional<IdentityCertificate> find(const IdentityOwner& owner) const;
  /// Those that end before `time`.
  [[nodiscard]] std::vector<std::pair<IdentityOwner, IdentityCertificate>> expiring(Time time) const;
  void save(const IdentityOwner& owner, const IdentityCertificate& identity);
  void remove(const IdentityOwner& owner);
};

}  // namespace press
