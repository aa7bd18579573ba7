#pragma once

#include "engine/health/status.hpp"
#include "server/change_queue.hpp"
#include "server/http_message.hpp"

namespace press {

/// /health and /metrics. Neither names a CA, since neither needs a token.
class Monitor {
 public:
  Monitor(DaemonContext& context, const Batcher& batcher, const ChangeQueue& changes)
      : context_(context), batcher_(batcher), changes_(changes) {}

  /// Of all CAs. Where reading it is slow, one is reused for ten times as long as that took.
  [[nodiscard]] std::shared_ptr<const Status> status();
  [[nodiscard]] HttpResponse health();
  [[nodiscard]] HttpResponse metrics();

 private:
  struct Reading {
    std::mutex mutex;
    std::shared_ptr<const Status> status;
    std::chrono::steady_clock::time_point fresh_until;
  };

  [[nodiscard]] std::shared_ptr<const Status> reuse_or_read(Reading& last,
                                                            const std::function<Status(Instance&)>& read);
  [[nodiscard]] std::shared_ptr<const Status> check();

  DaemonContext& context_;
  const Batcher& batcher_;
  const ChangeQueue& changes_;
  Reading full_;
  Reading checked_;
};

}  // namespace press
