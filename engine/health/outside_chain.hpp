#pragma once

#include "engine/health/outside_points.hpp"
#include "validator/fetcher.hpp"

namespace press {

// These classes find the CAs above one of our certificates, and judge how they serve it. The chain is found upwards,
// by each certificate's pointer to its issuer's (RFC 6487 section 4.8.7), so no other branch is fetched.

struct IssuerChain {
  /// Our parent's certificate comes first. The last is taken on trust, unless it is that of the TAL.
  std::vector<ChildCa> issuers;
  /// If set, the last issuer is the trust anchor of this TAL.
  const Tal* tal = nullptr;
  /// If set, the chain leads to this trust anchor, which no TAL names. Only the parent is listed then.
  std::optional<KeyId> other_anchor;
  /// The findings say which certificates of the chain could not be had.
  OutsideFindings findings;
};

/// Describes the certificate that a remote parent gave us.
struct HeldCertificate {
  RsyncUri uri;
  Certificate certificate;
  ResourceSet resources;
  /// This gives the time at which we got it.
  std::function<Time()> received_at;
  /// The map has the URIs of the certificates of the CA's former keys, each with the time of its revocation.
  std::map<std::string, Time> revoked;
};

struct ServedAnchor {
  std::optional<Certificate> certificate;
  OutsideFindings findings;
};

/// Fetches a trust anchor's certificate by those of the TAL's URIs that belong to the transport. If there are none,
/// the result is empty.
[[nodiscard]] ServedAnchor fetch_anchor(ExcerptFetcher& fetcher, const Tal& tal, Transport transport, Time now);

class ChainFinder {
 public:
  ChainFinder(ExcerptFetcher& fetcher, std::span<const Tal> tals, Transports transports, Time now)
      : fetcher_(fetcher), tals_(tals), transports_(transports), now_(now) {}

  /// Follows the chain up to a TAL's anchor, or without TALs to the parent.
  [[nodiscard]] IssuerChain above(const Certificate& certificate);

 private:
  [[nodiscard]] std::optional<Certificate> anchor_of(const Tal& tal, OutsideFindings& findings);
  [[nodiscard]] std::optional<Certificate> issuer_at(const RsyncUri& uri, const KeyId& key, const Certificate& below,
                                                     OutsideFindings& findings);
  [[nodiscard]] std::optional<Certificate> search_rrdp(const RsyncUri& uri, const KeyId& key, const Certificate& below);

  ExcerptFetcher& fetcher_;
  std::span<const Tal> tals_;
  Transports transports_;
  Time now_;
};

/// Returns the certificate in a file, if it is a CA certificate for `key`. It is not validated.
[[nodiscard]] std::optional<Certificate> ca_certificate_for(const KeyId& key, const std::optional<Bytes>& file);

/// Validates chains from the top down, once their points have been fetched. It reads each point once.
class ChainJudge {
 public:
  ChainJudge(ExcerptFetcher& fetcher, Transports transports, Time now)
      : fetcher_(fetcher), transports_(transports), now_(now) {}

  [[nodiscard]] OutsideFindings judge(const IssuerChain& chain, const HeldCertificate& held, Transport transport);

 private:
  [[nodiscard]] Certificate top_of(const IssuerChain& chain, Transport transport, OutsideFindings& findings);
  /// Returns the transport by which a validator that prefers `wanted` gets the point, if it may be used.
  [[nodiscard]] std::optional<Transport> transport_for(const Issuer& issuer, Transport wanted) const;
  [[nodiscard]] const ServedPoint& point_of(const Issuer& issuer, Transport transport);
  void compare_transports(const Issuer& issuer, Transport transport, OutsideFindings& findings);

  ExcerptFetcher& fetcher_;
  Transports transports_;
  Time now_;
  std::map<std::pair<Serial, std::pair<KeyId, Transport>>, ServedPoint> points_;
};

}  // namespace press
