#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <list>
#include <map>
#include <mutex>
#include <optional>
#include <set>
#include <string>
#include <thread>
#include <vector>

namespace press {

/// PeerCalls runs calls to peers on a fixed number of threads, and keeps some of them for the CAs and servers that have
/// no call running. So neither the peers of one CA nor those on one server can hold up all others by not answering.
class PeerCalls {
 public:
  struct Call {
    std::string ca;
    std::string server;
    /// It must not throw.
    std::function<void()> task;
  };

  PeerCalls();

  void post(Call call);
  /// Ends the threads, once they have run the calls that they may start.
  void finish() { threads_.clear(); }

 private:
  struct Place {
    std::list<std::deque<Call>>::iterator queue;
    std::deque<Call>::iterator call;
  };

  [[nodiscard]] std::optional<Place> find_next();
  [[nodiscard]] Call take(const Place& place);
  void work(const std::stop_token& stop);

  std::mutex mutex_;
  std::condition_variable_any changed_;
  /// Each server has a queue, and they take turns.
  std::list<std::deque<Call>> queues_;
  std::map<std::string, std::list<std::deque<Call>>::iterator> queue_of_server_;
  std::multiset<std::string> running_cas_;
  std::multiset<std::string> running_servers_;
  std::vector<std::jthread> threads_;
};

}  // namespace press
