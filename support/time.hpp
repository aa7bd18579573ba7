#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <string_view>

namespace press {

// This header defines times, durations and clocks, and their forms as text.

using Seconds = std::chrono::seconds;
using Time = std::chrono::sys_seconds;

[[nodiscard]] constexpr std::int64_t to_unix(Time time) { return time.time_since_epoch().count(); }
[[nodiscard]] constexpr Time from_unix(std::int64_t seconds) { return Time{Seconds{seconds}}; }

/// Gives the form "2026-12-21T09:30:00Z".
[[nodiscard]] std::string format_time(Time time);
/// Parses RFC 3339 with any offset. A date alone means its first second in UTC.
[[nodiscard]] Time parse_time(std::string_view text);

/// Gives the form "Mon, 21 Dec 2026 09:30:00 GMT" (RFC 9110 section 5.6.7).
[[nodiscard]] std::string format_http_time(Time time);
[[nodiscard]] std::optional<Time> parse_http_time(std::string_view text);

/// Gives the two largest units: "1d 8h", "45s".
[[nodiscard]] std::string format_duration(Seconds duration);
/// Parses one or more numbers with units: "48h", "1d 12h", "90 days".
[[nodiscard]] Seconds parse_duration(std::string_view text);

class Clock {
 public:
  virtual ~Clock() = default;
  [[nodiscard]] virtual Time now() const = 0;
  virtual void sleep_for(std::chrono::milliseconds duration) = 0;
};

/// Reads the time through libc, so that `faketime` moves it.
class SystemClock final : public Clock {
 public:
  [[nodiscard]] Time now() const override;
  void sleep_for(std::chrono::milliseconds duration) override;
};

}  // namespace press
