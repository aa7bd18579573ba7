#include "server/log.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstdio>

#include "engine/json/json_output.hpp"
#include "support/text.hpp"

namespace press {
namespace {

/// Quotes whatever a reader of key=value pairs could take for the end of a value, or for another field.
std::string log_value(std::string_view value) {
  const std::string text = replace_all(printable(replace_all(value, R"(\)", R"(\\)")), "\"", R"(\")");
  const bool is_one_word = !text.empty() && std::ranges::all_of(text, [](char c) {
    return c > ' ' && c <= '~' && std::string_view{R"("'=\)"}.find(c) == std::string_view::npos;
  });
  return is_one_word ? text : '"' + text + '"';
}

}  // namespace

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
    for (const auto& [key, value] : fields) line += fmt::format(" {}={}", key, log_value(value));
  }
  line += '\n';
  sink_(line);
}

void Log::write_to_standard_error(std::string_view line) {
  // The line is written in one call, so that lines of different threads never mix.
  std::ignore = std::fwrite(line.data(), 1, line.size(), stderr);
}

}  // namespace press
