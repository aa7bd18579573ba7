#pragma once

#include "ca/plan.hpp"
#include "objects/limits.hpp"

namespace press {

// These functions keep each CRL within the size that validators take. All sizes are those of its entries, in bytes.

namespace crl_size {

/// From this size on, a CRL is recorded as large, and status warns of it.
constexpr std::size_t kLarge = 2'000'000;
/// This size is a problem, since rpki-client 8.2 takes no more than 4 MB.
constexpr std::size_t kTooLarge = 3'500'000;
/// An operator may add nothing if revoking all that the key then has would pass this size. What lies above is for
/// manifests, and for what parents and children ask.
constexpr std::size_t kBudget = 7'500'000;
/// Only the revocations of CA certificates are listed beyond this size.
constexpr std::size_t kFull = 7'900'000;
/// The rest of a CRL, with its issuer's name and its signature, fits into what this size leaves.
constexpr std::size_t kLargest = limits::kLargestObject - 2'000;

}  // namespace crl_size

/// Returns the size of the entries of the CRL that `update` describes.
[[nodiscard]] std::size_t crl_size_of(const ManifestUpdate& update);

/// Returns the size that the key's entries would have if all its products were revoked after the change, as they are
/// in a rollover. The change must give the key a new CRL.
[[nodiscard]] std::size_t crl_size_with_all_revoked(const CaChange& change, const KeyId& key);

/// Leaves off the change's CRLs whatever does not fit, so that a manifest can always be issued. Validators reject a
/// whole CA for a CRL that is too large, but use no object that its manifest has ceased to list (RFC 9286 section 6).
void fit_crls(CaChange& change);

/// Says how a CA gets an empty CRL.
[[nodiscard]] Remedy fresh_crl_advice(const CaName& ca);

}  // namespace press
