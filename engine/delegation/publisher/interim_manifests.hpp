#pragma once

#include "engine/change/change.hpp"
#include "publisher/query_splitting.hpp"
#include "publisher/served_records.hpp"

namespace press {

// These functions get more overwritten products to a server than fit in one query, as after a rollover's activation
// (RFC 6489 section 2, step 5). A file that differs from its manifest fails the whole publication point, so each query
// carries interim manifests and CRLs. Those of a key list, and do not revoke, its products that the server still has in
// place of their successors. Every payload is thus valid throughout, under the one key or the other.

/// Puts interim manifests and CRLs in the place of the committed ones, which the server has never had and whose numbers
/// and times they take. Then it commits the successors of those, so that the numbers are never used again, whatever
/// becomes of the query. The caller must have the repository's lock, and must compare again before it sends more.
void sign_interim_manifests(Instance& instance, const RsyncUri& base, PartialQuery& query, ChangeReport& report);

/// Interim manifests cannot list a served file that this state does not know, as after a restore, or one of a key that
/// is gone. If the query defers such signed objects, this has their successors signed again under new names, which can
/// be sent ahead, and returns true.
bool rename_unknown_objects(Instance& instance, const PartialQuery& query, ChangeReport& report);

}  // namespace press
