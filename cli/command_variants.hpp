#pragma once

#include "cli/session.hpp"

namespace press {

// This header lets a command differ from the plain form that the table of operations gives it.

/// A variant is what a command adds to its operation: arguments that only say how the result is shown, or where it is
/// written.
struct CommandVariant {
  std::vector<Parameter> parameters;
  /// This runs the operation, shows its result, and returns the exit status. If it is null, the usual way serves.
  int (*run)(Session& session, const Json& arguments, const Json& further) = nullptr;
};

[[nodiscard]] CommandVariant variant_of(std::string_view operation);

}  // namespace press
