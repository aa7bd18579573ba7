#pragma once

#include "ca/ca.hpp"
#include "engine/health/outside_finding.hpp"
#include "validator/excerpt_fetcher.hpp"
#include "validator/point_validation.hpp"

namespace press {

// These functions judge one publication point as one transport serves it.

struct ServedPoint {
  /// The findings are those for which a validator drops the whole point (RFC 9286 section 6.6).
  OutsideFindings findings;
  /// Of the products, only those that were kept whole are validated.
  PointResult result;
  std::size_t files = 0;
  /// If set, the server answers, but has neither the key's manifest nor its CRL.
  bool is_absent = false;
};

/// Returns what the transport gave for a point, which must have a notification if the transport is RRDP.
[[nodiscard]] Served served_for(const ExcerptFetcher& fetcher, const PublicationPoint& point, Transport transport);

/// Validates the manifest and the CRL, and compares every file that the manifest lists with its hash.
[[nodiscard]] ServedPoint read_served_point(const Issuer& issuer, Transport transport, const Served& served, Time now);

/// Also compares the manifest with the one that the state has for the key, which must be certified.
[[nodiscard]] ServedPoint read_own_point(const CaSource& cas, const CaKey& key, Transport transport,
                                         const Served& served, Time now);

/// Returns when a manifest that starts at `start` was first replaced. A later manifest starts at `later`, and its CRL
/// has the revocation dates `revoked`.
[[nodiscard]] Time replacement_time(Time start, Time later, std::span<const Time> revoked);

[[nodiscard]] Certificate held_certificate(const CaKey& key);

}  // namespace press
