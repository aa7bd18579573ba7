#include "keys/key_source.hpp"

namespace press {

OneTimeKey KeyGenerator::one_time_key() {
  return OneTimeKey{std::make_unique<SoftwareKey>(generate(methods_.one_time))};
}

SoftwareKey KeyGenerator::generate(KeyMethod method) {
  while (true) {
    std::optional<SoftwareKey> key = method == KeyMethod::fast ? from_own_primes() : SoftwareKey::generate();
    if (key && !key->public_key().id().name_starts_with_dash()) return std::move(*key);
  }
}

std::optional<SoftwareKey> KeyGenerator::from_own_primes() {
  std::unique_lock lock{mutex_};
  if (idle_searches_.empty()) idle_searches_.push_back(std::make_unique<PrimeSearch>(sieve_));
  std::unique_ptr<PrimeSearch> search = std::move(idle_searches_.back());
  idle_searches_.pop_back();
  lock.unlock();
  const BigNumber p = search->next_prime();
  const BigNumber q = search->next_prime();
  lock.lock();
  idle_searches_.push_back(std::move(search));
  lock.unlock();
  return SoftwareKey::from_primes(*p, *q);
}

}  // namespace press
