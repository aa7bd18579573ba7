#pragma once

#include <string_view>

namespace press {

/// Whether a URI's authority is a name that can lead to the public internet. No address literal is, in any spelling:
/// validators pass over them all as dubious. The name is not looked up.
[[nodiscard]] bool is_public_host(std::string_view authority);

}  // namespace press
