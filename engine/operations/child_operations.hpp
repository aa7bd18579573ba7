#pragma once

#include "engine/change/change.hpp"
#include "publisher/publisher_store.hpp"

namespace press {

/// What operators do to delegated children and to publishers. Each is safe to repeat.

struct ChildUpdate {
  std::optional<IdentityCertificate> identity;
  std::optional<ResourceSet> entitlement;
};

[[nodiscard]] ChangeBuilder add_child(CaName ca, Child child);
/// Its certificates follow at once, without waiting for it to call.
[[nodiscard]] ChangeBuilder update_child(CaName ca, CaName name, ChildUpdate update);
[[nodiscard]] ChangeBuilder remove_child(CaName ca, CaName name);

[[nodiscard]] ChangeBuilder add_publisher(Publisher publisher);
[[nodiscard]] ChangeBuilder update_publisher(CaName name, std::function<void(Publisher&)> change);
/// Also withdraws its objects.
[[nodiscard]] ChangeBuilder remove_publisher(CaName name);

}  // namespace press
