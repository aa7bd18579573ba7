#pragma once

#include <thread>

#include "engine/health/hook.hpp"
#include "server/daemon_context.hpp"

namespace press {

/// A Notifier tells the hooks when the daemon's problems begin and end. Each hook has a thread that nothing else waits
/// for.
class Notifier {
 public:
  /// `url` is where the daemon listens. `find_problems` is called from several threads.
  Notifier(DaemonContext& context, std::string url, std::function<std::vector<Problem>()> find_problems);

  void finish() { threads_.clear(); }

 private:
  void run(Hook hook, const std::stop_token& stop);

  DaemonContext& context_;
  std::string url_;
  std::function<std::vector<Problem>()> find_problems_;
  std::vector<std::jthread> threads_;
};

}  // namespace press
