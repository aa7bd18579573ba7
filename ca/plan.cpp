#include "ca/plan.hpp"

#include <algorithm>

#include "support/overloaded.hpp"

namespace press {
namespace {

std::vector<const CaKey*> keys_without(std::vector<const CaKey*> keys, const std::vector<const CaKey*>& others) {
  for (const CaKey* other : others) std::erase_if(keys, [&](const CaKey* key) { return key->id() == other->id(); });
  return keys;
}

}  // namespace

std::string_view name_of(Action action) {
  constexpr std::array kNames{"added", "removed", "changed", "dormant", "revived", "renewed", "rollover"};
  return kNames.at(static_cast<std::size_t>(action));
}

ResourceSet resources_of(const Subject& subject) {
  return std::visit(Overloaded{[](const Delegation& child) { return child.resources; },
                               [](const auto& content) { return content.resources(); }},
                    subject);
}

std::vector<const CaKey*> CaChange::destroyed_keys() const {
  return before ? keys_without(before->all_keys(), after.all_keys()) : std::vector<const CaKey*>{};
}

std::vector<const CaKey*> CaChange::withdrawn_keys() const {
  return before ? keys_without(before->keys(), after.keys()) : std::vector<const CaKey*>{};
}

Failure Failure::depending_on(const CaName& dependent, const CaName& cause) {
  const std::string start = "the change to " + dependent.str() + " is held back, because it depends on ";
  return {dependent,
          Exclusion::edits,
          ErrorKind::failed,
          {.code = ProblemCode{"depends_on_failed_change"},
           .cause = start + cause.str(),
           .about = {dependent.str()},
           .other_ca = OtherCa{cause.str(), start + "another CA"}}};
}

}  // namespace press
