#pragma once

#include <atomic>
#include <initializer_list>
#include <span>

#include "support/error.hpp"
#include "support/time.hpp"

namespace press {

/// One line for each event, on standard error. Safe to share between threads.
class Log {
 public:
  using Fields = std::initializer_list<std::pair<std::string_view, std::string>>;

  Log(const Clock& clock, bool json) : clock_(clock), json_(json) {}

  void use_json(bool json) { json_ = json; }
  void info(std::string_view event, Fields fields = {}) const { write("info", event, fields); }
  void error(std::string_view event, Fields fields) const { write("error", event, fields); }
  void problems(std::string_view event, std::span<const Problem> problems) const;

 private:
  void write(std::string_view level, std::string_view event, Fields fields) const;

  const Clock& clock_;
  std::atomic<bool> json_;
};

/// The error that is being handled, whatever its type.
[[nodiscard]] Error current_error();

}  // namespace press
