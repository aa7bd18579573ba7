#pragma once

#include "engine/change/change.hpp"
#include "engine/input/resource_list.hpp"

namespace press {

/// Adds to a request what is to be said when `holder` gets the resources of a list in place of `former`. It objects if
/// a list that may be cut off would take any away.
void review_resource_list(const ResourceList& list, const ResourceSet& former, const CaName& holder,
                          const ProblemSubject& about, ChangeRequest& request);

}  // namespace press
