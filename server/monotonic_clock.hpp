#pragma once

#include <chrono>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <stop_token>

namespace press {

using Instant = std::chrono::steady_clock::time_point;

/// A MonotonicClock measures the daemon's intervals and times its waits. Setting the date does not move it.
class MonotonicClock {
 public:
  virtual ~MonotonicClock() = default;

  [[nodiscard]] virtual Instant now() const = 0;
  /// This waits on `condition` until `is_ready` is true, the deadline passes or a stop is requested. It returns what
  /// `is_ready` said last.
  virtual bool wait_until(std::condition_variable_any& condition, std::unique_lock<std::mutex>& lock,
                          const std::stop_token& stop, Instant deadline, const std::function<bool()>& is_ready) = 0;

  /// This waits for `duration`. It returns false, at once, if a stop is requested.
  bool sleep(const std::stop_token& stop, std::chrono::milliseconds duration);
};

/// A SteadyClock follows the monotonic clock of the operating system.
class SteadyClock final : public MonotonicClock {
 public:
  [[nodiscard]] Instant now() const override { return std::chrono::steady_clock::now(); }
  bool wait_until(std::condition_variable_any& condition, std::unique_lock<std::mutex>& lock,
                  const std::stop_token& stop, Instant deadline, const std::function<bool()>& is_ready) override {
    return condition.wait_until(lock, stop, deadline, is_ready);
  }
};

}  // namespace press
