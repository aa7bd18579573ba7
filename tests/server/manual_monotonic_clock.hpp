#pragma once

#include <algorithm>
#include <atomic>
#include <list>
#include <stdexcept>

#include "server/monotonic_clock.hpp"

namespace press::test {

/// A test that would hang fails after this time instead. No test that passes waits for it.
constexpr std::chrono::minutes kHangLimit{2};

/// This clock moves only when a test advances it, and it knows which threads are waiting for it.
class ManualMonotonicClock final : public MonotonicClock {
 public:
  [[nodiscard]] Instant now() const override { return now_; }

  bool wait_until(std::condition_variable_any& condition, std::unique_lock<std::mutex>& lock,
                  const std::stop_token& stop, Instant deadline, const std::function<bool()>& is_ready) override {
    std::unique_lock own{mutex_};
    const auto sleeper = sleepers_.insert(sleepers_.end(), {&condition, deadline});
    fell_asleep_.notify_all();
    // Both mutexes are released together, so that neither the caller's notification nor that of advance() is lost.
    BothLocks both{lock, own};
    condition.wait(both, stop, [&] { return is_ready() || now() >= deadline; });
    sleepers_.erase(sleeper);
    return is_ready();
  }

  void advance(std::chrono::nanoseconds duration) {
    const std::scoped_lock lock{mutex_};
    now_ = now() + duration;
    for (const Sleeper& sleeper : sleepers_) sleeper.condition->notify_all();
  }

  /// This blocks until `count` threads wait for a later time, and returns how long it is until the first of those.
  std::chrono::nanoseconds await_sleepers(std::ptrdiff_t count) {
    std::unique_lock lock{mutex_};
    const auto all_asleep = [&] {
      return std::ssize(sleepers_) == count &&
             std::ranges::all_of(sleepers_, [&](const Sleeper& it) { return it.deadline > now(); });
    };
    if (!fell_asleep_.wait_for(lock, kHangLimit, all_asleep)) throw std::logic_error{"the threads do not wait"};
    return std::ranges::min(sleepers_, {}, &Sleeper::deadline).deadline - now();
  }

 private:
  struct Sleeper {
    std::condition_variable_any* condition;
    Instant deadline;
  };

  struct BothLocks {
    std::unique_lock<std::mutex>& outer;
    std::unique_lock<std::mutex>& inner;

    void lock() {
      outer.lock();
      inner.lock();
    }
    void unlock() {
      inner.unlock();
      outer.unlock();
    }
  };

  std::atomic<Instant> now_ = Instant{std::chrono::hours{1}};
  std::mutex mutex_;
  std::condition_variable fell_asleep_;
  std::list<Sleeper> sleepers_;
};

}  // namespace press::test
