#pragma once

#include "engine/health/status.hpp"
#include "keys/key_pool.hpp"
#include "server/change_queue.hpp"
#include "server/http_message.hpp"
#include "server/status_cache.hpp"

namespace press {

/// This returns the problems that only the daemon can see, and no command.
[[nodiscard]] std::vector<Problem> daemon_problems(DaemonContext& context);

/// A Monitor answers /health and /metrics, and reads the status for the API. Neither of those two pages names a CA,
/// since neither needs a token.
class Monitor {
 public:
  Monitor(DaemonContext& context, const Batcher& batcher, const ChangeQueue& changes, const KeyPool& key_pool);

  /// This returns the status of all CAs. One that was slow to read may be reused.
  [[nodiscard]] std::shared_ptr<const Status> status() { return full_.get(); }
  /// This returns all that is wrong at present, as /health and /metrics see it: the errors, and then the warnings. A
  /// state that cannot be read is one of the errors. Any thread may call it.
  [[nodiscard]] std::vector<Problem> problems();
  [[nodiscard]] HttpResponse health();
  [[nodiscard]] HttpResponse metrics();

 private:
  DaemonContext& context_;
  const Batcher& batcher_;
  const ChangeQueue& changes_;
  const KeyPool& key_pool_;
  StatusCache full_;
  StatusCache checked_;
};

}  // namespace press
