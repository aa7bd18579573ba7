#include "ca/child_size.hpp"

#include <fmt/core.h>

#include "ca/authority.hpp"

namespace press {

std::optional<Problem> too_large_for_messages(const Ca& parent, const CaName& child, const ResourceSet& entitlement) {
  // What the parent does not hold yet may all come in one class.
  std::optional<std::string> why = updown::why_too_large(entitlement - parent.held(), {});
  for (const auto& [name, resource_class] : parent.classes) {
    const auto authority = why ? std::nullopt : authority_of(parent, name);
    if (!authority) continue;
    if (const ResourceSet share = share_under(entitlement, authority->resources); !share.empty())
      why = updown::why_too_large(share, current_key(resource_class.keys).certified().encoded);
  }
  if (!why) return std::nullopt;
  return Problem{ProblemCode{"child_too_large"},
                 fmt::format("no message can carry the resources of {} (RFC 6492 section 3.7): {}", child.str(), *why),
                 "merge them into larger blocks, or spread them over several children or parents",
                 {parent.name.str(), "child", child.str()}};
}

}  // namespace press
