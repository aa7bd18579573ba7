#pragma once

#include <map>

#include "ca/ca_key.hpp"
#include "protocol/updown.hpp"

namespace press {

// These functions judge the certificates in one class of a parent's answer (RFC 6492 section 3.3.2).

/// Maps each certified key to where it publishes, if its certificate says that readably. A certificate in which not
/// even a key can be found is left out.
[[nodiscard]] std::map<KeyId, std::optional<PublicationPoint>> listed_keys(const updown::Class& offer);
/// Returns the key that signs in the class, if its certificate can be read.
[[nodiscard]] std::optional<KeyId> issuer_key_of(const updown::Class& offer);

/// Returns the certificate for `key` in a class. Throws an input error unless there is one that a validator would
/// accept, and that says what we asked for.
[[nodiscard]] Certification accept_certificate(const CaKey& key, const updown::Class& offer, Time now);

/// Says what a new certificate would bring. A later value is more urgent.
enum class Need : std::uint8_t {
  none,
  /// It would last longer, or drop resources that are no longer offered. No payload waits for that.
  refresh,
  resources,
  /// The key has no usable certificate.
  certificate,
};

/// Says how one of our keys stands in a class.
struct KeyAssessment {
  Need need = Need::certificate;
  bool is_listed = false;
  std::optional<Certification> usable;
  /// If all that is wrong with the certificate is that it has not begun, it begins at this time.
  std::optional<Time> starts_at;
  /// This says why there is no usable certificate.
  std::string fault;
};

[[nodiscard]] KeyAssessment assess_key(const CaKey& key, const updown::Class& offer, Time now);

/// Some parents move the end that they offer a little with each list.
constexpr Seconds kNegligibleExtension = std::chrono::days{7};

}  // namespace press
