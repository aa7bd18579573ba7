#pragma once

#include <memory>
#include <string>

#include "protocol/identity_certificate.hpp"

namespace press {

// This header signs and verifies the CMS wrapper around protocol messages.

/// Wraps XML as RFC 6492 section 3.1 and RFC 8181 section 2 ask, with a short-lived certificate for `key` and a CRL.
[[nodiscard]] Bytes sign_message(std::string_view xml, const IdentityCertificate& identity, const Signer& identity_key,
                                 OneTimeKey key, Time now);

/// Says what to do with a message whose CRL is past its nextUpdate. RFC 6492 section 3.1.2 asks for a current one.
enum class StaleCrl : std::uint8_t { refuse, accept };

/// A message as it arrived. Nothing in it may be trusted before verify().
class SignedMessage {
 public:
  /// Returns whether the bytes begin as CMS around XML does, whole or not.
  [[nodiscard]] static bool resembles(ByteView bytes);
  /// Throws an input error unless the bytes are CMS around XML, with a signing time.
  [[nodiscard]] static SignedMessage decode(ByteView bytes);

  [[nodiscard]] const std::string& xml() const;
  [[nodiscard]] Time signing_time() const;
  /// Throws an input error with the reason unless `identity` vouches for the message at `now` (RFC 6492 section 3.1.2).
  /// The identity counts as a bare key, so its own dates do not matter. Replays are for the caller to notice.
  void verify(const IdentityCertificate& identity, Time now, StaleCrl stale_crl = StaleCrl::refuse) const;
  /// Makes the checks of verify() that need no identity: the message has the right form, and its own EE certificate's
  /// key signed it.
  void verify_signature() const;

 private:
  struct Parts;
  explicit SignedMessage(std::shared_ptr<const Parts> parts) : parts_(std::move(parts)) {}

  std::shared_ptr<const Parts> parts_;
};

}  // namespace press
