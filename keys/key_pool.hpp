#pragma once

#include <condition_variable>
#include <mutex>
#include <thread>

#include "keys/key_source.hpp"

namespace press {

/// Keeps one-time keys ready, in memory only. It is filled at the lowest priority, and when it is empty a key is made
/// on the spot, so nobody ever waits for it.
class KeyPool final : public KeySource {
 public:
  KeyPool(KeyMethods methods, std::size_t capacity);

  [[nodiscard]] SoftwareKey ca_key() override { return generator_.ca_key(); }
  [[nodiscard]] OneTimeKey one_time_key() override;

  [[nodiscard]] std::size_t size() const;
  [[nodiscard]] std::size_t capacity() const { return capacity_; }

 private:
  void fill(const std::stop_token& stop);

  KeyGenerator generator_;
  std::size_t capacity_;
  mutable std::mutex mutex_;
  std::condition_variable_any taken_;
  std::vector<OneTimeKey> keys_;
  std::jthread filler_;
};

}  // namespace press
