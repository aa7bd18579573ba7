#include "protocol/business_pki.hpp"

#include <fmt/core.h>
#include <openssl/err.h>
#include <openssl/x509v3.h>

#include <algorithm>

#include "support/asn1.hpp"
#include "support/error.hpp"

namespace press::bpki {
namespace {

bool is_sound_algorithm(int signature) {
  int digest = NID_undef;
  return OBJ_find_sigid_algs(signature, &digest, nullptr) == 1 &&
         (digest == NID_sha256 || digest == NID_sha384 || digest == NID_sha512);
}

bool was_issued_by(X509* certificate, EVP_PKEY* key) { return X509_verify(certificate, key) == 1; }

void check_start(std::string_view what, Time start, Time now) {
  if (now + kClockLeeway < start) {
    reject_input(fmt::format("the message's {} is not valid before {}", what, format_time(start)),
                 "check the clocks on both sides");
  }
}

/// What had expired by the sender's own clock is no matter of clocks.
void check_end(std::string_view what, Time end, const Occasion& at, ProblemCode senders_fault) {
  if (at.now <= end) return;
  const std::string cause = fmt::format("the message's {} expired at {}", what, format_time(end));
  if (at.signed_at <= end) reject_input(cause, "check the clocks on both sides");
  reject_input(
      senders_fault, cause + ", before the message was signed",
      fmt::format("only the sender's operator can mend that: ask them to renew the {} of their business PKI", what));
}

void check_certificate(std::string_view what, X509* certificate, const Occasion& at) {
  if (!is_sound_algorithm(X509_get_signature_nid(certificate)) || !is_strong(X509_get0_pubkey(certificate))) {
    reject_input(fmt::format("the message's {} has a key weaker than RSA-2048, or is not signed with SHA-2", what));
  }
  if ((X509_get_extension_flags(certificate) & (EXFLAG_INVALID | EXFLAG_CRITICAL)) != 0) {
    reject_input(fmt::format("the message's {} has a malformed extension, or an unknown critical one", what));
  }
  const Validity validity = validity_of(certificate);
  check_start(what, validity.start, at.now);
  check_end(what, validity.end, at, ProblemCode{"peer_certificate_expired"});
}

/// Returns whether any of the CRLs is the issuer's.
bool check_revocation(std::string_view what, const X509* certificate, EVP_PKEY* issuer,
                      const std::vector<X509_CRL*>& crls, const Occasion& at) {
  bool found = false;
  for (X509_CRL* crl : crls) {
    if (!is_sound_algorithm(X509_CRL_get_signature_nid(crl)) || X509_CRL_verify(crl, issuer) != 1) continue;
    found = true;
    const ASN1_TIME* next = X509_CRL_get0_nextUpdate(crl);
    if (next == nullptr) reject_input("the message's CRL has no nextUpdate (RFC 5280 section 5.1.2.5)");
    check_start("CRL", asn1::to_time(X509_CRL_get0_lastUpdate(crl)), at.now);
    if (!at.accepts_stale_crl) check_end("CRL", asn1::to_time(next), at, ProblemCode{"peer_crl_stale"});
    for (const auto* entry : asn1::elements<X509_REVOKED>(X509_CRL_get_REVOKED(crl))) {
      if (ASN1_INTEGER_cmp(X509_REVOKED_get0_serialNumber(entry), X509_get0_serialNumber(certificate)) == 0)
        reject_input(fmt::format("the message's {} is revoked", what));
    }
  }
  return found;
}

/// Returns the path from the signer upwards; the anchor issued its last certificate.
std::vector<X509*> find_path(const Credentials& credentials, EVP_PKEY* anchor, const IdentityCertificate& identity) {
  std::vector<X509*> path{credentials.signer};
  std::vector<X509*> unused = credentials.authorities;
  while (!was_issued_by(path.back(), anchor)) {
    const auto issuer =
        std::ranges::find_if(unused, [&](X509* it) { return was_issued_by(path.back(), X509_get0_pubkey(it)); });
    if (issuer == unused.end()) {
      reject_input(fmt::format("the message was not signed under the identity with key {}", identity.key.id().hex()),
                   "if the sender has a new identity, exchange the set-up files again");
    }
    path.push_back(*issuer);
    unused.erase(issuer);
  }
  return path;
}

}  // namespace

ErrorQueueGuard::~ErrorQueueGuard() { ERR_clear_error(); }

bool is_strong(const EVP_PKEY* key) {
  constexpr int kBitsOfRsa2048 = 112;
  return key != nullptr && EVP_PKEY_get_security_bits(key) >= kBitsOfRsa2048;
}

bool is_ca(X509* certificate) { return X509_check_ca(certificate) != 0; }

Validity validity_of(const X509* certificate) {
  return {asn1::to_time(X509_get0_notBefore(certificate)), asn1::to_time(X509_get0_notAfter(certificate))};
}

void check_path(const Credentials& credentials, const IdentityCertificate& identity, const Occasion& at) {
  const ErrorQueueGuard guard;
  const auto key_info =
      asn1::decode<X509_PUBKEY>(identity.key.der(), ASN1_ITEM_rptr(X509_PUBKEY), "the identity's key");
  EVP_PKEY* anchor = X509_PUBKEY_get0(key_info.get());
  const std::vector<X509*> path = find_path(credentials, anchor, identity);
  for (std::size_t step = 0; step < path.size(); ++step) {
    const std::string_view what = step == 0 ? "EE certificate" : "CA certificate";
    check_certificate(what, path[step], at);
    const long most_below = X509_get_pathlen(path[step]);
    if (most_below >= 0 && static_cast<long>(step) > most_below + 1) {
      reject_input("the message's CA certificates exceed a path length (RFC 5280 section 4.2.1.9)");
    }
    EVP_PKEY* issuer = step + 1 < path.size() ? X509_get0_pubkey(path[step + 1]) : anchor;
    if (!check_revocation(what, path[step], issuer, credentials.crls, at) && step == 0) {
      reject_input("the message has no CRL from the issuer of its EE certificate (RFC 6492 section 3.1.1.5)");
    }
  }
}

}  // namespace press::bpki
