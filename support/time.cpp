#include "support/time.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <thread>

#include "support/error.hpp"
#include "support/text.hpp"

namespace press {
namespace {

namespace chrono = std::chrono;

/// Returns whether `text` has the form of `shape`, in which '9' stands for any digit.
bool has_shape(std::string_view text, std::string_view shape) {
  return std::ranges::equal(text, shape, [](char c, char wanted) { return wanted == '9' ? is_digit(c) : c == wanted; });
}

unsigned number_at(std::string_view text, std::size_t start, std::size_t digits) {
  return static_cast<unsigned>(parse_unsigned(text.substr(start, digits)).value_or(0));
}

std::optional<Seconds> parse_offset(std::string_view text) {
  if (text == "z") return Seconds{0};
  if (!has_shape(text, "+99:99") && !has_shape(text, "-99:99")) return std::nullopt;
  if (number_at(text, 1, 2) > 23 || number_at(text, 4, 2) > 59) return std::nullopt;
  const Seconds offset = chrono::hours{number_at(text, 1, 2)} + chrono::minutes{number_at(text, 4, 2)};
  return text[0] == '-' ? -offset : offset;
}

std::optional<Time> parse_rfc3339(std::string_view text) {
  if (!has_shape(text.substr(0, 10), "9999-99-99")) return std::nullopt;
  const chrono::year_month_day date{chrono::year{static_cast<int>(number_at(text, 0, 4))},
                                    chrono::month{number_at(text, 5, 2)}, chrono::day{number_at(text, 8, 2)}};
  if (!date.ok()) return std::nullopt;
  if (text.size() == 10) return chrono::sys_days{date};
  if ((text[10] != 't' && text[10] != ' ') || !has_shape(text.substr(11, 8), "99:99:99")) return std::nullopt;
  const unsigned hour = number_at(text, 11, 2);
  const unsigned minute = number_at(text, 14, 2);
  const unsigned second = number_at(text, 17, 2);
  text.remove_prefix(19);
  if (text.starts_with('.')) text.remove_prefix(std::min(text.find_first_not_of("0123456789", 1), text.size()));
  const auto offset = parse_offset(text);
  if (!offset || hour > 23 || minute > 59 || second > 60) return std::nullopt;
  return chrono::sys_days{date} + chrono::hours{hour} + chrono::minutes{minute} + Seconds{second} - *offset;
}

struct Unit {
  std::string_view letter;
  std::string_view word;
  std::int64_t seconds;
};

constexpr std::int64_t kDay = 86400;
constexpr std::array<Unit, 6> kUnits{{{"y", "year", 365 * kDay},
                                      {"w", "week", 7 * kDay},
                                      {"d", "day", kDay},
                                      {"h", "hour", 3600},
                                      {"m", "minute", 60},
                                      {"s", "second", 1}}};

std::optional<std::int64_t> unit_seconds(std::string_view name) {
  if (name.size() > 1 && name.ends_with('s') && name != "ms") name.remove_suffix(1);
  for (const Unit& unit : kUnits) {
    if (name == unit.letter || name == unit.word || name == unit.word.substr(0, 3)) return unit.seconds;
  }
  return std::nullopt;
}

}  // namespace

std::string format_time(Time time) {
  const auto day = chrono::floor<chrono::days>(time);
  const chrono::year_month_day date{day};
  const chrono::hh_mm_ss clock{time - day};
  return fmt::format("{:04}-{:02}-{:02}T{:02}:{:02}:{:02}Z", static_cast<int>(date.year()),
                     static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day()), clock.hours().count(),
                     clock.minutes().count(), clock.seconds().count());
}

Time parse_time(std::string_view text) {
  const auto time = parse_rfc3339(to_lower(trim(text)));
  if (!time) reject_input(in_quotes(text) + " is not an RFC 3339 time", "write it like 2027-01-31T12:00:00Z");
  return *time;
}

// The program never leaves the C locale, so the names of days and months are HTTP's.
std::string format_http_time(Time time) {
  const std::time_t seconds = to_unix(time);
  std::tm parts{};
  if (gmtime_r(&seconds, &parts) == nullptr) return {};
  std::string text(64, '\0');
  text.resize(std::strftime(text.data(), text.size(), "%a, %d %b %Y %H:%M:%S GMT", &parts));
  return text;
}

std::optional<Time> parse_http_time(std::string_view text) {
  std::tm parts{};
  if (strptime(std::string{text}.c_str(), "%a, %d %b %Y %H:%M:%S GMT", &parts) == nullptr) return std::nullopt;
  return from_unix(timegm(&parts));
}

std::string format_duration(Seconds duration) {
  std::int64_t left = std::abs(duration.count());
  std::string text;
  for (const Unit& unit : std::span{kUnits}.subspan(2)) {
    const bool second_unit = !text.empty();
    if (left >= unit.seconds) text += fmt::format("{}{}{}", second_unit ? " " : "", left / unit.seconds, unit.letter);
    if (second_unit) break;
    left %= unit.seconds;
  }
  return text.empty() ? "0s" : text;
}

Seconds parse_duration(std::string_view text) {
  constexpr std::int64_t kLongest = kDay * 365 * 100;
  const std::string packed = replace_all(to_lower(text), " ", "");
  std::string_view rest = packed;
  std::int64_t total = 0;
  do {
    const std::size_t unit_start = std::min(rest.find_first_not_of("0123456789"), rest.size());
    const std::size_t unit_end = std::min(rest.find_first_of("0123456789", unit_start), rest.size());
    const auto number = parse_unsigned(rest.substr(0, unit_start));
    const auto unit = unit_seconds(rest.substr(unit_start, unit_end - unit_start));
    if (!number || !unit) {
      reject_input(in_quotes(text) + " is not a duration", "write a whole number and a unit, such as 30m, 48h or 90d");
    }
    total += static_cast<std::int64_t>(std::min<std::uint64_t>(*number, kLongest + 1)) * *unit;
    if (total > kLongest) reject_input(in_quotes(text) + " is longer than 100 years", "use a shorter duration");
    rest.remove_prefix(unit_end);
  } while (!rest.empty());
  return Seconds{total};
}

Time SystemClock::now() const { return chrono::floor<Seconds>(chrono::system_clock::now()); }

void SystemClock::sleep_for(chrono::milliseconds duration) { std::this_thread::sleep_for(duration); }

}  // namespace press
