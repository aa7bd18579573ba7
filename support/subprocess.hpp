#pragma once

#include <filesystem>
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

struct ProcessOptions {
  std::string input;
  /// If this is empty, the process runs in our own working directory.
  std::filesystem::path directory;
  /// The process gets our environment without these variables.
  std::vector<std::string> hidden_variables;
  /// The process is killed once this returns true. It is asked several times a second, and must not throw.
  std::function<bool()> gives_up;
};

/// Runs a program from the PATH, without a shell. It is killed, with its children, at `timeout`.
[[nodiscard]] ProcessResult run_process(std::vector<std::string> arguments, Seconds timeout,
                                        const ProcessOptions& options = {});

}  // namespace press
