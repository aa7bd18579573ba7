#include "server/monotonic_clock.hpp"

namespace press {

bool MonotonicClock::sleep(const std::stop_token& stop, std::chrono::milliseconds duration) {
  std::mutex mutex;
  std::condition_variable_any never_notified;
  std::unique_lock lock{mutex};
  wait_until(never_notified, lock, stop, now() + duration, [] { return false; });
  return !stop.stop_requested();
}

}  // namespace press
