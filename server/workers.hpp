#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace press {

/// Workers are threads that start tasks in the order in which they were posted. A task must not throw.
class Workers {
 public:
  explicit Workers(std::size_t count);

  void post(std::function<void()> task);
  /// This runs the tasks that are waiting, and ends the threads. Later tasks are dropped.
  void finish() { threads_.clear(); }

 private:
  void work(const std::stop_token& stop);

  std::mutex mutex_;
  std::condition_variable_any posted_;
  std::deque<std::function<void()>> tasks_;
  std::vector<std::jthread> threads_;
};

}  // namespace press
