#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <map>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

namespace press {

/// FairWorkers are threads that take the tasks of their callers in turns. A caller that has a task running starts
/// another only while less than half of the threads are busy, so that one is free when another caller comes. A task
/// must not throw.
class FairWorkers {
 public:
  /// Each waiting task occupies one of the server's limited connections.
  static constexpr std::size_t kMostTasksOfOneCaller = 200;

  explicit FairWorkers(std::size_t count);

  /// This returns false, and drops the task, if the caller has too many already.
  [[nodiscard]] bool post(const std::string& caller, std::function<void()> task);
  /// This runs the tasks that are waiting, and ends the threads. Later tasks are dropped.
  void finish() { threads_.clear(); }

 private:
  struct Caller {
    std::deque<std::function<void()>> waiting;
    std::size_t running = 0;
    /// The caller with the lowest number is next.
    std::uint64_t turn = 0;
  };
  using Callers = std::map<std::string, Caller>;

  [[nodiscard]] Callers::iterator next_caller();
  void work(const std::stop_token& stop);

  std::size_t count_;
  std::mutex mutex_;
  std::condition_variable_any posted_;
  Callers callers_;
  std::size_t running_ = 0;
  std::uint64_t turns_ = 0;
  std::vector<std::jthread> threads_;
};

}  // namespace press
