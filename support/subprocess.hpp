#pragma once

#include <string>
#include <vector>

#include "support/time.hpp"

namespace press {

struct ProcessResult {
  /// Nothing if it was killed.
  std::optional<int> status;
  /// The start of what it wrote to standard output and error, or why it was stopped.
  std::string output;
};

/// Runs a program from the PATH, without a shell and with no input. It is killed, with its children, at `timeout`.
[[nodiscard]] ProcessResult run_process(std::vector<std::string> arguments, Seconds timeout);

}  // namespace press
