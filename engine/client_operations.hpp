#pragma once

#include "engine/change.hpp"
#include "publisher/publisher_store.hpp"

namespace press {

/// What operators do to delegated children and to publishers. Each is safe to repeat.

struct ChildUpdate {
  std::optional<IdentityCertificate> identity;
  std::optional<ResourceSet> entitlement;
};

[[nodiscard]] Operation add_child(CaName ca, Child child);
/// Its certificates follow at once, without waiting for it to call.
[[nodiscard]] Operation update_child(CaName ca, CaName name, ChildUpdate update);
[[nodiscard]] Operation remove_child(CaName ca, CaName name);

ChangeReport add_publisher(Instance& instance, const Publisher& publisher, const Actor& actor);
ChangeReport update_publisher(Instance& instance, const CaName& name, const std::function<void(Publisher&)>& change,
                              const Actor& actor);
/// Also withdraws its objects. The caller sees to the write-out.
ChangeReport remove_publisher(Instance& instance, const CaName& name, const ChangeOptions& options);

}  // namespace press
