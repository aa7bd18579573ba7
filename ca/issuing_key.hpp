#pragma once

#include "ca/plan.hpp"
#include "keys/key_source.hpp"
#include "objects/encoder.hpp"
#include "validator/own_objects.hpp"

namespace press {

/// Throws the error for something that was signed but does not pass the check before commit.
[[noreturn]] void fail_check(const Faults& faults);

/// Carries a new manifest and CRL, both as bytes and as they were read back.
struct SignedManifestAndCrl {
  Bytes manifest_bytes;
  Bytes crl_bytes;
  Manifest manifest;
  Crl crl;
  Serial manifest_serial;
};

/// Signs with one CA key. All that it signs is read back from its bytes, checked as a relying party would, and compared
/// with what was meant; a fault is thrown. Safe to share between threads once trust() has been called.
class IssuingKey {
 public:
  IssuingKey(const CaKey& key, std::shared_ptr<const Signer> signer, KeySource& key_source, const Encoder& encoder,
             Time at)
      : key_(key), signer_(std::move(signer)), key_source_(key_source), encoder_(encoder), at_(at) {}

  [[nodiscard]] const CaKey& key() const { return key_; }
  /// Reads this key's own certificate from its bytes, as the yardstick for all checks.
  void trust();
  [[nodiscard]] const OwnIssuer& own() const;

  /// Signs a trust anchor's certificate for this key. It needs no trust() first.
  [[nodiscard]] Bytes sign_itself() const;
  [[nodiscard]] Issued sign(const Order& order) const;
  [[nodiscard]] SignedManifestAndCrl sign_manifest_and_crl(const ManifestState& state,
                                                           std::vector<ManifestEntry> entries,
                                                           const ManifestUpdate& revocations) const;

 private:
  [[nodiscard]] Certificate certificate_for(CertificateRole role, const PublicKey& subject, const Validity& validity,
                                            ResourceClaim resources) const;
  [[nodiscard]] Bytes sign_certificate(const Certificate& certificate, const RsyncUri& uri, const OwnIssuer& own) const;
  [[nodiscard]] Bytes sign_object(const IssuedContent& content, const Certificate& certificate, const RsyncUri& uri,
                                  OneTimeKey key) const;

  const CaKey& key_;
  std::shared_ptr<const Signer> signer_;
  KeySource& key_source_;
  const Encoder& encoder_;
  Time at_;
  std::optional<OwnIssuer> own_;
};

}  // namespace press
