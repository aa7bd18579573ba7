#pragma once

#include "engine/change/change.hpp"
#include "publisher/publisher_store.hpp"

namespace press {

// These are the changes that operators make to publishers. Each is safe to repeat.

[[nodiscard]] ChangeBuilder add_publisher(Publisher publisher);
[[nodiscard]] ChangeBuilder update_publisher(CaName name, std::function<void(Publisher&)> change);
/// Removes a publisher, and withdraws its objects.
[[nodiscard]] ChangeBuilder remove_publisher(CaName name);

}  // namespace press
