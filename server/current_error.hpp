#pragma once

#include "support/error.hpp"

namespace press {

/// This returns the exception that is being handled as an Error, whatever its type. Only a catch block may call it.
[[nodiscard]] Error current_error();

}  // namespace press
