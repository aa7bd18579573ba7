#pragma once

#include "ca/ca.hpp"

namespace press {

/// Returns the problem that a child with this entitlement could be sent no list or certificate, if that is so.
[[nodiscard]] std::optional<Problem> too_large_for_messages(const Ca& parent, const CaName& child,
                                                            const ResourceSet& entitlement);

}  // namespace press
