#pragma once

#include "engine/status.hpp"
#include "server/change_queue.hpp"
#include "server/http_message.hpp"

namespace press {

/// /health and /metrics. Neither names a CA, since neither needs a token.
class Monitor {
 public:
  Monitor(Workshop& workshop, const Batcher& batcher, const ChangeQueue& changes)
      : workshop_(workshop), batcher_(batcher), changes_(changes) {}

  /// Of all CAs. Where reading it is slow, one is reused for ten times as long as that took.
  [[nodiscard]] std::shared_ptr<const Status> status();
  [[nodiscard]] HttpResponse health();
  [[nodiscard]] HttpResponse metrics();

 private:
  Workshop& workshop_;
  const Batcher& batcher_;
  const ChangeQueue& changes_;
  std::mutex mutex_;
  std::shared_ptr<const Status> status_;
  std::chrono::steady_clock::time_point fresh_until_;
};

}  // namespace press
