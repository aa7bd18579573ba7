#pragma once

#include <optional>
#include <string_view>

namespace press {

/// This returns a file of server/page, which the build puts into the program.
[[nodiscard]] std::optional<std::string_view> find_asset(std::string_view name);

}  // namespace press
