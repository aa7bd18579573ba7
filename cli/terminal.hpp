#pragma once

#include <atomic>
#include <chrono>
#include <mutex>
#include <span>

#include "support/error.hpp"
#include "support/progress.hpp"

namespace press {

// This header writes results to standard output, and problems and progress to standard error.

/// Throws if standard output cannot be written, so that a cut-off result never exits 0.
void write_output(std::string_view text);
void write_diagnostic(std::string_view label, std::string_view text);
void write_problems(std::span<const Problem> problems);

/// Prints an error as the options ask, and returns its exit status.
int report_error(const Error& error, bool json);

/// Draws a progress bar on standard error, if that is a terminal and the work takes more than a moment.
class ProgressBar final : public Progress {
 public:
  void begin(std::string_view task, std::size_t steps) override;
  void step() override;
  void end() override;

 private:
  using Instant = std::chrono::steady_clock::time_point;

  std::mutex mutex_;
  std::string task_;
  std::size_t steps_ = 0;
  std::size_t done_ = 0;
  Instant started_;
  Instant next_drawing_;
  bool visible_ = false;
  bool drawn_ = false;
};

}  // namespace press
