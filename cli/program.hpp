#pragma once

#include <string>
#include <vector>

namespace press {

/// Runs one command line, and returns its exit status.
int run_program(const std::vector<std::string>& arguments);

}  // namespace press
