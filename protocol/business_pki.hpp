#pragma once

#include <openssl/types.h>

#include "protocol/identity_certificate.hpp"

/// These functions check certificate paths in a peer's business PKI. Unlike the RPKI it has no profile, so OpenSSL's
/// general types read it. Only protocol/ uses them.
namespace press::bpki {

/// A peer's clock may be this far ahead of ours. The RIPE NCC's and LACNIC's certificates start as they are used.
constexpr std::chrono::minutes kClockLeeway{10};

/// A failed check leaves entries in this thread's OpenSSL error queue, which would be blamed on the next call.
class ErrorQueueGuard {
 public:
  ErrorQueueGuard() = default;
  ErrorQueueGuard(const ErrorQueueGuard&) = delete;
  ErrorQueueGuard& operator=(const ErrorQueueGuard&) = delete;
  ~ErrorQueueGuard();
};

/// Points to what a message carries to show who signed it. The struct owns none of it.
struct Credentials {
  X509* signer = nullptr;
  std::vector<X509*> authorities;
  std::vector<X509_CRL*> crls;
};

/// Says when a message was signed and is checked, and how strictly.
struct Occasion {
  Time signed_at;
  Time now;
  /// If set, a CRL that is past its nextUpdate still counts, with all that it revokes.
  bool accepts_stale_crl = false;
};

/// Returns whether the key is at least as strong as RSA-2048, and false for null.
[[nodiscard]] bool is_strong(const EVP_PKEY* key);
[[nodiscard]] bool is_ca(X509* certificate);
[[nodiscard]] Validity validity_of(const X509* certificate);

/// Throws an input error unless a path leads from the identity's key to the signer, and a current CRL clears the
/// signer. Issuers are found by key alone: LACNIC's messages give their issuer another name than its certificate does.
void check_path(const Credentials& credentials, const IdentityCertificate& identity, const Occasion& at);

}  // namespace press::bpki
