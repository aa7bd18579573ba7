#pragma once

#include "ca/draft.hpp"

namespace press {

/// What a class's current key signs with. When it changes, everything below has to be looked at.
struct Authority {
  KeyId key;
  RsyncUri certificate;
  ResourceSet resources;

  bool operator==(const Authority&) const = default;
};

/// By class; those without a certificate are left out.
[[nodiscard]] std::map<std::string, Authority> authorities_of(const std::optional<Ca>& ca);

/// Whether one class holds all that the intent needs. If none does, it is dormant.
[[nodiscard]] bool is_covered(const Intent& intent, const std::map<std::string, Authority>& authorities);

/// Applies the draft's edits of intent, then brings its ROAs, ASPAs and router certificates in line with its intent,
/// its certificates and the time.
void plan_products(Draft& draft);

}  // namespace press
