#include "keys/key_pool.hpp"

#include <sys/resource.h>
#include <unistd.h>

namespace press {

KeyPool::KeyPool(KeyMethods methods, std::size_t capacity)
    : generator_(methods), capacity_(capacity), filler_([this](const std::stop_token& stop) { fill(stop); }) {}

OneTimeKey KeyPool::one_time_key() {
  std::unique_lock lock{mutex_};
  if (keys_.empty()) {
    lock.unlock();
    return generator_.one_time_key();
  }
  OneTimeKey key = std::move(keys_.back());
  keys_.pop_back();
  taken_.notify_one();
  return key;
}

std::size_t KeyPool::size() const {
  const std::scoped_lock lock{mutex_};
  return keys_.size();
}

void KeyPool::fill(const std::stop_token& stop) {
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

}  // namespace press
