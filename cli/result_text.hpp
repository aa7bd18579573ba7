#pragma once

#include "cli/session.hpp"

namespace press {

/// Prints the result of an operation, as text or as JSON, and returns the exit status.
[[nodiscard]] int print_result(Session& session, const Result& result);

}  // namespace press
