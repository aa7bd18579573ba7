#include "server/log.hpp"

#include <fmt/core.h>

#include <cstdio>

#include "engine/json/json_output.hpp"
#include "support/text.hpp"

namespace press {

void Log::problems(std::string_view event, std::span<const Problem> problems) const {
  for (const Problem& problem : first_problems(problems))
    error(event, {{"problem", problem.to_string()}, {"code", std::string{problem.code.str()}}});
}

void Log::write(std::string_view level, std::string_view event, Fields fields) const {
  const std::string time = format_time(clock_.now());
  std::string line;
  if (json_) {
    Json record{{"time", time}, {"level", level}, {"event", event}};
    for (const auto& [key, value] : fields) record[std::string{key}] = value;
    line = record.dump(-1, ' ', true, Json::error_handler_t::replace);
  } else {
    line = fmt::format("{} {} {}", time, level, event);
    for (const auto& [key, value] : fields) {
      const std::string text = replace_all(printable(value), "\"", "\\\"");
      line += text.empty() || text.find(' ') != std::string::npos ? fmt::format(" {}=\"{}\"", key, text)
                                                                  : fmt::format(" {}={}", key, text);
    }
  }
  line += '\n';
  sink_(line);
}

void Log::write_to_standard_error(std::string_view line) {
  // The line is written in one call, so that lines of different threads never mix.
  std::ignore = std::fwrite(line.data(), 1, line.size(), stderr);
}

}  // namespace press
