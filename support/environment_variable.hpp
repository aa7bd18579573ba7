#pragma once

#include <optional>
#include <string_view>

namespace press {

/// Returns the value of an environment variable, or nothing if the variable is unset or empty.
[[nodiscard]] std::optional<std::string_view> environment_variable(const char* name);

}  // namespace press
