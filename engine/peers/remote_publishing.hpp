#pragma once

#include "engine/change.hpp"

namespace press {

/// Brings a remote repository in line with what is committed: a list, then one atomic query (RFC 8181). What goes
/// wrong ends up in the report. A repository that no CA uses any more is forgotten once it is empty.
[[nodiscard]] ChangeReport publish_remotely(Instance& instance, const PeerId& repository);

/// Drops a repository, with whatever it still holds for us. Call in a write transaction.
void drop_repository(Instance& instance, const RepositoryLink& link);

/// When the first change was committed that is not public yet at this directory of ours, if there is one.
[[nodiscard]] std::optional<Time> unpublished_since(Instance& instance, const RsyncUri& directory);

/// Staging is for validators to see the new key, so time in which it was not public does not count.
void discount_unpublished_staging(Instance& instance, const RsyncUri& base, std::optional<Time> stuck_since);

}  // namespace press
