#include "cli/terminal.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <cstdio>
#include <utility>

#include "engine/json/result_json.hpp"
#include "support/text.hpp"

namespace press {
namespace {

bool write_to(std::FILE* stream, std::string_view text) {
  return std::fwrite(text.data(), 1, text.size(), stream) == text.size() && std::fflush(stream) == 0;
}

}  // namespace

void write_output(std::string_view text) {
  if (!write_to(stdout, text)) fail("cannot write to standard output", "check the disk or pipe that it goes to");
}

void write_diagnostic(std::string_view label, std::string_view text) {
  write_to(stderr, fmt::format("{}: {}\n", label, printable(text)));
}

void write_problems(std::span<const Problem> problems) {
  for (const Problem& problem : first_problems(problems))
    write_diagnostic(name_of(problem.severity), problem.to_string());
}

int report_error(const Error& error, bool json) {
  if (json) write_to(stdout, format_json(error_to_json(error)));
  write_problems(error.problems());
  return static_cast<int>(error.kind());
}

void ProgressBar::begin(std::string_view task, std::size_t steps) {
  const std::scoped_lock lock{mutex_};
  task_ = task;
  steps_ = steps;
  done_ = 0;
  started_ = std::chrono::steady_clock::now();
  next_drawing_ = started_ + std::chrono::milliseconds{300};
  visible_ = isatty(STDERR_FILENO) != 0;
}

void ProgressBar::step() {
  constexpr std::size_t kWidth = 24;
  const std::scoped_lock lock{mutex_};
  ++done_;
  const Instant now = std::chrono::steady_clock::now();
  if (!visible_ || now < next_drawing_ || done_ > steps_) return;
  next_drawing_ = now + std::chrono::milliseconds{100};
  const auto left = std::chrono::ceil<Seconds>((now - started_) / static_cast<std::int64_t>(done_) *
                                               static_cast<std::int64_t>(steps_ - done_));
  drawn_ = write_to(
      stderr, fmt::format("\r{} [{:{}}] {}/{}, {} left\x1b[K", task_, std::string(kWidth * done_ / steps_, '#'), kWidth,
                          done_, steps_, format_duration(left)));
}

void ProgressBar::end() {
  const std::scoped_lock lock{mutex_};
  if (std::exchange(drawn_, false)) write_to(stderr, "\r\x1b[K");
}

}  // namespace press
