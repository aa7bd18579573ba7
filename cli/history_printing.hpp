#pragma once

#include "cli/session.hpp"

namespace press {

/// Prints the history that `arguments` ask for, oldest entry first, with only a few thousand entries in memory.
void print_history(Session& session, const Json& arguments);

}  // namespace press
