#pragma once

#include <optional>
#include <string_view>

namespace press {

/// Nothing if it is unset or empty.
[[nodiscard]] std::optional<std::string_view> environment_variable(const char* name);

}  // namespace press
