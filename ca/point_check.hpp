#pragma once

#include "ca/issuing_key.hpp"
#include "ca/pending_files.hpp"

/// The check before commit, for whole publication points. Each function throws on a fault.
namespace press {

/// Reads what check_point() needs. Its cost follows the change, apart from one listing of the directory.
[[nodiscard]] PointUpdate describe_point(const CaChange& change, const CaKey& key, const PendingFiles& files);

/// Touches no store, so it can run in parallel.
void check_point(const CaChange& change, const IssuingKey& key, const SignedManifestAndCrl& issued,
                 const PointUpdate& update);

/// The certificates and manifests that the CA's objects point at must be there, where they are ours.
void check_links(const CaChange& change, const PendingFiles& files);

}  // namespace press
