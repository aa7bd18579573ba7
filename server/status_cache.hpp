#pragma once

#include <functional>
#include <memory>
#include <mutex>

#include "engine/health/status.hpp"
#include "server/monotonic_clock.hpp"

namespace press {

/// A StatusCache keeps frequent requests for a status from occupying the daemon. A status that was slow to read is
/// reused for ten times as long as the reading took. Threads may share the cache.
class StatusCache {
 public:
  StatusCache(const MonotonicClock& clock, std::function<Status()> read) : clock_(clock), read_(std::move(read)) {}

  [[nodiscard]] std::shared_ptr<const Status> get();

 private:
  const MonotonicClock& clock_;
  std::function<Status()> read_;
  std::mutex mutex_;
  std::shared_ptr<const Status> status_;
  Instant fresh_until_;
};

}  // namespace press
