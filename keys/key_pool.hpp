#pragma once

#include "keys/key_source.hpp"
#include "support/per_process.hpp"

namespace press {

/// Keeps one-time keys ready, in memory only. It is filled at the lowest priority, and when it is empty a key is made
/// on the spot, so nobody ever waits for it. A forked child starts with an empty pool and a thread of its own.
class KeyPool final : public KeySource {
 public:
  KeyPool(KeyMethods methods, std::size_t capacity);
  ~KeyPool() override;

  [[nodiscard]] SoftwareKey ca_key() override { return generator_.ca_key(); }
  [[nodiscard]] OneTimeKey one_time_key() override;

  [[nodiscard]] std::size_t size() const;
  [[nodiscard]] std::size_t capacity() const { return capacity_; }

 private:
  class ReadyKeys;

  KeyGenerator generator_;
  std::size_t capacity_;
  PerProcess<ReadyKeys> ready_;
};

}  // namespace press
