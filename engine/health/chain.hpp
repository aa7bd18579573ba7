#pragma once

#include <set>

#include "engine/state/instance.hpp"

namespace press {

// This header follows the path that a validator takes to a CA's payloads, as far up as this instance knows it.

struct Expiry {
  Time at;
  /// The text names what expires, like "manifest of root".
  std::string what;
};

/// A chain is all that must be valid and public for a validator to reach a CA's products.
struct Chain {
  /// These are the CAs above it in this instance, and any offline anchor.
  std::set<std::string> above;
  /// The CA, or one above it, publishes in these remote repositories.
  std::set<std::string> repositories;
  bool uses_own_repository = false;
  /// This is the first of its certificates and manifests to expire. The CA's own objects are not part of the chain.
  std::optional<Expiry> first_expiry;
};

/// Reads chains, and remembers those of the CAs that stand above others.
class ChainReader {
 public:
  explicit ChainReader(Instance& instance) : instance_(instance) {}

  /// Throws if a CA above cannot be read.
  [[nodiscard]] Chain chain_of(const Ca& ca);
  /// Returns whether we have an account at a remote repository with this base.
  [[nodiscard]] bool is_remote(const RsyncUri& base, const RsyncUri& directory);

 private:
  void add_remote_issuers(const Ca& ca, Chain& chain);

  Instance& instance_;
  std::map<CaName, Chain> known_;
  std::map<RsyncUri, bool> remote_bases_;
};

/// Returns the CA's name, with the start of the key's identifier if it has several keys.
[[nodiscard]] std::string name_of_key(const Ca& ca, const CaKey& key);

/// Returns how serious it is that a certificate which others renew has this validity: a warning in the last eighth of
/// its life and at most two weeks, and an error in the last quarter of that time, at most a day, or when it is not
/// valid.
[[nodiscard]] std::optional<Severity> urgency_of(const Validity& validity, Time now);
/// Returns words like "expired at 2026-12-21T09:30:00Z" for such a certificate.
[[nodiscard]] std::string describe_validity(const Validity& validity, Time now);

}  // namespace press
