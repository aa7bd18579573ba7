#pragma once

#include <atomic>
#include <functional>
#include <initializer_list>
#include <span>

#include "support/error.hpp"
#include "support/time.hpp"

namespace press {

/// A Log writes one line for each event of the daemon. Threads may share it.
class Log {
 public:
  using Fields = std::initializer_list<std::pair<std::string_view, std::string>>;
  /// A sink is given one whole line at a time, by any thread.
  using Sink = std::function<void(std::string_view line)>;

  static void write_to_standard_error(std::string_view line);

  Log(const Clock& clock, bool json, Sink sink = write_to_standard_error)
      : clock_(clock), json_(json), sink_(std::move(sink)) {}

  void use_json(bool json) { json_ = json; }
  void info(std::string_view event, Fields fields = {}) const { write("info", event, fields); }
  void error(std::string_view event, Fields fields) const { write("error", event, fields); }
  /// This writes a line for each problem, with its text and its code.
  void problems(std::string_view event, std::span<const Problem> problems) const;

 private:
  void write(std::string_view level, std::string_view event, Fields fields) const;

  const Clock& clock_;
  std::atomic<bool> json_;
  Sink sink_;
};

}  // namespace press
