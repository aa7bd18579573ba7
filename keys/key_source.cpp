#include "keys/key_source.hpp"

#include <openssl/rand.h>

namespace press {

KeyGenerator::KeyGenerator(KeyMethods methods) : methods_(methods) {
  // Reseeding now also covers the serial numbers and nonces that are drawn before the first key.
  std::ignore = idle_.get();
}

std::unique_ptr<KeyGenerator::IdleSearches> KeyGenerator::start_in_this_process() {
  // OpenSSL reseeds only when the process ID changes, and a fork can have the ID of an ancestor.
  check_openssl(RAND_poll(), "reseed the random generator");
  return std::make_unique<IdleSearches>();
}

OneTimeKey KeyGenerator::one_time_key() {
  return OneTimeKey{std::make_unique<SoftwareKey>(generate(methods_.one_time))};
}

SoftwareKey KeyGenerator::generate(KeyMethod method) {
  // This comes first for either method, because it reseeds after a fork.
  IdleSearches& idle = idle_.get();
  while (true) {
    std::optional<SoftwareKey> key = method == KeyMethod::fast ? from_own_primes(idle) : SoftwareKey::generate();
    if (key && !key->public_key().id().name_starts_with_dash()) return std::move(*key);
  }
}

std::optional<SoftwareKey> KeyGenerator::from_own_primes(IdleSearches& idle) {
  std::unique_lock lock{idle.mutex};
  if (idle.searches.empty()) idle.searches.push_back(std::make_unique<PrimeSearch>(sieve_));
  std::unique_ptr<PrimeSearch> search = std::move(idle.searches.back());
  idle.searches.pop_back();
  lock.unlock();
  const BigNumber p = search->next_prime();
  const BigNumber q = search->next_prime();
  lock.lock();
  idle.searches.push_back(std::move(search));
  lock.unlock();
  return SoftwareKey::from_primes(*p, *q);
}

}  // namespace press
