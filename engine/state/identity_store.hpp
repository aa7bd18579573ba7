#pragma once

#include <vector>

#include "naming/ca_name.hpp"
#include "protocol/identity_certificate.hpp"
#include "support/store.hpp"
#include "support/time.hpp"

namespace press {

/// An owner is a CA, which has one identity for all its peers. An absent value stands for the publication server.
using IdentityOwner = std::optional<CaName>;

/// Returns the CA's name, or "the publication server".
[[nodiscard]] std::string name_of(const IdentityOwner& owner);

/// Stores our own identity certificates. Their keys are in the key store.
class IdentityStore final : public Store {
 public:
  using Store::Store;

  [[nodiscard]] std::optional<IdentityCertificate> find(const IdentityOwner& owner) const;
  /// Returns the identities that end before `time`.
  [[nodiscard]] std::vector<std::pair<IdentityOwner, IdentityCertificate>> expiring(Time time) const;
  void save(const IdentityOwner& owner, const IdentityCertificate& identity);
  void remove(const IdentityOwner& owner);
};

}  // namespace press
