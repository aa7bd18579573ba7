#pragma once

#include "engine/change/change.hpp"
#include "engine/state/link_store.hpp"

namespace press {

// These functions publish our CAs' files in remote repositories (RFC 8181).

/// Brings a remote repository in line with what is committed: a list, then one atomic query, or several if the server
/// has a limit. What goes wrong ends up in the report. A repository that no CA uses any more is forgotten once it is
/// empty.
[[nodiscard]] ChangeReport publish_remotely(Instance& instance, const PeerId& repository);

/// Drops a repository, with whatever files it still has for us.
void drop_repository(StateWrite& write, const RepositoryLink& link);

/// Returns the parents that have answered before, of the CA above `name` and of the CAs that publish at `base`.
[[nodiscard]] std::set<PeerId> parents_concerned(Instance& instance, const CaName& name, const RsyncUri& base);

}  // namespace press
