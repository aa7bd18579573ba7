#pragma once

#include "engine/change/change.hpp"

namespace press {

// These functions look for damage in rows and files that no change reads, and mend it.

/// Comparing this many rows, with the files among them, takes about a tenth of a second.
constexpr std::int64_t kPatrolRows = 10'000;

/// Compares the next slice of the state with its copies, and the served files with the state, and mends what differs.
/// A small state is one slice. A node that does not lead mends only its own files.
ChangeReport patrol(Instance& instance, const Commit& commit, const NodeRole& role = {},
                    std::int64_t rows = kPatrolRows);

/// Returns an edit that reissues the CA's certificates and manifests, and nothing else so far.
[[nodiscard]] Edit& reissue_of(Edits& edits, Instance& instance, const CaName& ca);

/// Adds the edits that sign again whichever of the CA's files the store lacks.
void reissue_lost_files(Instance& instance, const CaName& ca, Edits& edits);

/// Has every parent and remote repository called in its turn, even if the row that says when is lost.
void schedule_forgotten_peers(Instance& instance);

}  // namespace press
