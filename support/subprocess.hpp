#pragma once

#include <functional>
#include <string>
#include <vector>

#include "support/time.hpp"

namespace press {

struct ProcessResult {
  /// The exit status is absent if the process was killed.
  std::optional<int> status;
  /// The output is the start of what the process wrote to standard output and error, or says why it was stopped.
  std::string output;
};

/// Runs a program from the PATH, without a shell and with no input. It is killed, with its children, at `timeout`,
/// or once `gives_up` returns true. That is asked several times a second, and must not throw.
[[nodiscard]] ProcessResult run_process(std::vector<std::string> arguments, Seconds timeout,
                                        const std::function<bool()>& gives_up = {});

}  // namespace press
