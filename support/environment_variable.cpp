#include "support/environment_variable.hpp"

#include <cstdlib>

namespace press {

std::optional<std::string_view> environment_variable(const char* name) {
  const char* value = secure_getenv(name);
  return value != nullptr && *value != '\0' ? std::optional<std::string_view>{value} : std::nullopt;
}

}  // namespace press
