#pragma once

#include "engine/change/change.hpp"

namespace press {

// These are the changes that operators make to delegated children. Each is safe to repeat.

struct ChildUpdate {
  std::optional<IdentityCertificate> identity;
  std::optional<ResourceSet> entitlement;
};

[[nodiscard]] ChangeBuilder add_child(CaName ca, Child child);
/// Updates a child. Its certificates follow at once, without waiting for it to call.
[[nodiscard]] ChangeBuilder update_child(CaName ca, CaName name, ChildUpdate update);
[[nodiscard]] ChangeBuilder remove_child(CaName ca, CaName name);

}  // namespace press
