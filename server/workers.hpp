#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace press {

/// Threads that run tasks in the order given. A task must not throw.
class Workers {
 public:
  explicit Workers(std::size_t count);

  void post(std::function<void()> task);
  /// Runs the tasks that are waiting, and ends the threads. Later ones are dropped.
  void finish() { threads_.clear(); }

 private:
  void work(const std::stop_token& stop);

  std::mutex mutex_;
  std::condition_variable_any posted_;
  std::deque<std::function<void()>> tasks_;
  std::vector<std::jthread> threads_;
};

/// Waits for `duration`. Returns false, at once, if a stop is asked for.
bool rest(const std::stop_token& stop, std::chrono::milliseconds duration);

}  // namespace press
