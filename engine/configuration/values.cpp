#include "engine/configuration/values.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "publisher/repository_settings.hpp"
#include "support/error.hpp"
#include "support/postgres_address.hpp"
#include "support/text.hpp"

namespace press {

Path resolve_path(const Path& directory, std::string_view text) {
  if (text.empty() || text.find('\0') != std::string_view::npos || PostgresAddress::shows_password(text))
    reject_input(fmt::format("{} is not a path", in_quotes(text)), "give one");
  if (text.starts_with('~'))
    reject_input(fmt::format("{} starts with ~, which only a shell expands", in_quotes(text)), "write the whole path");
  return directory / text;
}

std::uint64_t parse_size(std::string_view text) {
  const std::map<std::string, std::uint64_t> units{{"b", 1},
                                                   {"kb", 1'000},
                                                   {"mb", 1'000'000},
                                                   {"gb", 1'000'000'000},
                                                   {"tb", 1'000'000'000'000},
                                                   {"kib", 1ULL << 10U},
                                                   {"mib", 1ULL << 20U},
                                                   {"gib", 1ULL << 30U},
                                                   {"tib", 1ULL << 40U}};
  const std::size_t end = std::min(text.find_first_not_of("0123456789"), text.size());
  const auto number = parse_unsigned(text.substr(0, end));
  const auto unit = units.find(to_lower(trim(text.substr(end))));
  if (!number || unit == units.end() || *number > UINT64_MAX / unit->second) {
    reject_input(fmt::format("{} is not a size", in_quotes(text)), "write it like 500MB or 20GB");
  }
  return *number * unit->second;
}

std::uint64_t parse_count(std::string_view text) {
  constexpr std::uint64_t kLargest = 1'000'000;
  const std::uint64_t count = parse_unsigned(text).value_or(UINT64_MAX);
  if (count > kLargest) reject_input(fmt::format("{} is not a count", in_quotes(text)), "use 0 to 1000000");
  return count;
}

Seconds duration_from(std::string_view text, Seconds shortest, std::string_view why) {
  const Seconds duration = parse_duration(text);
  if (duration < shortest)
    reject_input(fmt::format("{} is too short: {}", in_quotes(text), why), "use at least " + format_duration(shortest));

  return duration;
}

Seconds parse_retention(std::string_view text) {
  return duration_from(text, Retention::kShortest, "a validator in mid-fetch would lose files");
}

Seconds parse_interval(std::string_view text) { return duration_from(text, Seconds{1}, "times have whole seconds"); }

}  // namespace press
