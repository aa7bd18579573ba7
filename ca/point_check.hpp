#pragma once

#include "ca/issuing_key.hpp"
#include "ca/pending_files.hpp"

// These functions check whole publication points before a commit. Each throws on a fault.

namespace press {

/// Reads what check_point() needs. Its cost follows the change, apart from one listing of the directory.
[[nodiscard]] PointUpdate describe_point(const CaChange& change, const CaKey& key, const PendingFiles& files);

/// Checks one key's publication point. It touches no store, so it can run in parallel.
void check_point(const CaChange& change, const IssuingKey& key, const SignedManifestAndCrl& issued,
                 const PointUpdate& update);

/// Checks that the certificates and manifests which the CA's objects point at exist, where they are ours.
void check_links(const CaChange& change, const PendingFiles& files);

}  // namespace press
