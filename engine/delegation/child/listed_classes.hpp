#pragma once

#include "engine/state/instance.hpp"
#include "engine/state/link_store.hpp"
#include "protocol/updown.hpp"

namespace press {

/// Keeps, for health, what a parent's list shows of the chain above a CA: how long the parent's own certificates last,
/// and whether it still lists ours (RFC 6492 section 3.3.2). It writes only if that has changed.
void note_listed_classes(Instance& instance, const ParentLink& link, const std::vector<updown::Class>& classes);

}  // namespace press
