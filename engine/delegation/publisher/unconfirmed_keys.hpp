#pragma once

#include "engine/state/instance.hpp"
#include "engine/state/link_store.hpp"
#include "protocol/publication.hpp"

namespace press {

/// After a restore, takes out of `update` each directory in which a later key's files would give way to those of a key
/// that its parent does not confirm, and the directories of the hosted CAs below. It asks the parent for its list.
/// Returns the problem to report, if it took anything out.
[[nodiscard]] std::optional<Problem> withhold_unconfirmed_keys(Instance& instance, const RepositoryLink& link,
                                                               const publication::ListReply& listed,
                                                               publication::Update& update);

}  // namespace press
