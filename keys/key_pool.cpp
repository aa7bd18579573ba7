#include "keys/key_pool.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <condition_variable>
#include <mutex>
#include <thread>

namespace press {

/// This holds the keys of one process, and the thread that makes them.
class KeyPool::ReadyKeys {
 public:
  ReadyKeys(KeyGenerator& generator, std::size_t capacity)
      : generator_(generator), capacity_(capacity), filler_([this](const std::stop_token& stop) { fill(stop); }) {}

  std::optional<OneTimeKey> take() {
    const std::scoped_lock lock{mutex_};
    if (keys_.empty()) return std::nullopt;
    OneTimeKey key = std::move(keys_.back());
    keys_.pop_back();
    taken_.notify_one();
    return key;
  }

  std::size_t size() {
    const std::scoped_lock lock{mutex_};
    return keys_.size();
  }

 private:
  void fill(const std::stop_token& stop) {
    // On Linux this lowers one thread.
    setpriority(PRIO_PROCESS, static_cast<id_t>(gettid()), 19);
    std::unique_lock lock{mutex_};
    while (taken_.wait(lock, stop, [this] { return keys_.size() < capacity_; }) && !stop.stop_requested()) {
      lock.unlock();
      try {
        OneTimeKey key = generator_.one_time_key();
        lock.lock();
        keys_.push_back(std::move(key));
      } catch (const std::exception&) {
        return;  // Whoever next needs a key meets the same failure, and reports it.
      }
    }
  }

  KeyGenerator& generator_;
  std::size_t capacity_;
  std::mutex mutex_;
  std::condition_variable_any taken_;
  std::vector<OneTimeKey> keys_;
  std::jthread filler_;
};

KeyPool::KeyPool(KeyMethods methods, std::size_t capacity)
    : generator_(methods),
      capacity_(capacity),
      ready_([this] { return std::make_unique<ReadyKeys>(generator_, capacity_); }) {
  // The pool starts to fill now, so that the first change finds keys.
  std::ignore = ready_.get();
}

KeyPool::~KeyPool() = default;

OneTimeKey KeyPool::one_time_key() {
  std::optional<OneTimeKey> key = ready_.get().take();
  return key ? std::move(*key) : generator_.one_time_key();
}

std::size_t KeyPool::size() const { return ready_.get().size(); }

}  // namespace press
