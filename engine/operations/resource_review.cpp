#include "engine/operations/resource_review.hpp"

#include <fmt/core.h>

namespace press {

void review_resource_list(const ResourceList& list, const ResourceSet& former, const CaName& holder,
                          const ProblemSubject& about, ChangeRequest& request) {
  if (list.resources == former) return;
  request.notes.insert(request.notes.end(), list.notes.begin(), list.notes.end());
  if (!list.doubt) return;
  if (const ResourceSet lost = former - list.resources; !lost.empty()) {
    request.objections.push_back(
        {ProblemCode{"list_cut_off"},
         fmt::format("this takes {} from {}, but {}", lost.summary(), holder.str(), *list.doubt),
         {},
         about});
  } else {
    request.notes.push_back(fmt::format("check the resources of {}: {}", holder.str(), *list.doubt));
  }
}

}  // namespace press
