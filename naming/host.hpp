#pragma once

#include <string_view>

namespace press {

/// Returns whether a URI's authority is a name that can lead to the public internet. An address literal never counts,
/// in any spelling, because validators skip them all as dubious. The name is not looked up.
[[nodiscard]] bool is_public_host(std::string_view authority);

}  // namespace press
