#pragma once

#include "keys/key_source.hpp"

namespace press::test {

/// Real, distinct keys at a hundredth of the cost: each pair from a shared list of primes makes one. Never safe.
class QuickKeys : public KeySource {
 public:
  [[nodiscard]] SoftwareKey ca_key() override;
  [[nodiscard]] OneTimeKey one_time_key() override { return OneTimeKey{std::make_unique<SoftwareKey>(ca_key())}; }
};

}  // namespace press::test
