#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <string_view>

namespace press {

using Seconds = std::chrono::seconds;
using Time = std::chrono::sys_seconds;

[[nodiscard]] constexpr std::int64_t to_unix(Time time) { return time.time_since_epoch().count(); }
[[nodiscard]] constexpr Time from_unix(std::int64_t seconds) { return Time{Seconds{seconds}}; }

/// "2026-12-21T09:30:00Z"
[[nodiscard]] std::string format_time(Time time);
/// RFC 3339 with any offset. A date alone means its first second in UTC.
[[nodiscard]] Time parse_time(std::string_view text);

/// "Mon, 21 Dec 2026 09:30:00 GMT" (RFC 9110 section 5.6.7).
[[nodiscard]] std::string format_http_time(Time time);
[[nodiscard]] std::optional<Time> parse_http_time(std::string_view text);

/// The two largest units: "1d 8h", "45s".
[[nodiscard]] std::string format_duration(Seconds duration);
/// One or more numbers with units: "48h", "1d 12h", "90 days".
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
