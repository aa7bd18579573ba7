#include "engine/catalog/catalog.hpp"

#include <algorithm>

#include "support/text.hpp"

namespace press {

BoundOperation bind_change(ChangeBuilder build) {
  return {[build = std::move(build)](Call& call) { return call.change(build); }};
}

BoundOperation bind_change(RoaChanges roas) {
  BoundOperation bound = bind_change(change_intents(roas.ca, roas.changes));
  bound.roa_changes = std::move(roas);
  return bound;
}

Catalog::Catalog() {
  define_instance_operations(*this);
  define_audit_operations(*this);
  define_ca_operations(*this);
  define_intent_operations(*this);
  define_rollover_operations(*this);
  define_parent_operations(*this);
  define_repository_operations(*this);
  define_identity_operations(*this);
  define_child_operations(*this);
  define_publisher_operations(*this);
  define_anchor_operations(*this);
  define_token_operations(*this);
}

const Operation* Catalog::find(std::string_view name) const {
  const auto found = std::ranges::find(operations_, name, &Operation::name);
  return found == operations_.end() ? nullptr : &*found;
}

const Operation& Catalog::get(std::string_view name) const {
  if (const Operation* operation = find(name)) return *operation;
  std::vector<std::string_view> names;
  names.reserve(operations_.size());
  for (const Operation& operation : operations_) names.emplace_back(operation.name);
  const auto guess = closest_word(name, names);
  reject_input(in_quotes(name) + " is not an operation",
               guess ? "did you mean " + std::string{*guess} + "?" : "use the words of a command, like 'roa add'");
}

}  // namespace press
