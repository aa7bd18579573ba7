#include "keys/key_source.hpp"

#include "keys/prime_search.hpp"

namespace press {

OneTimeKey KeyGenerator::one_time_key() {
  return OneTimeKey{std::make_unique<SoftwareKey>(generate(methods_.one_time))};
}

SoftwareKey KeyGenerator::generate(KeyMethod method) const {
  while (true) {
    std::optional<SoftwareKey> key = method == KeyMethod::fast ? from_own_primes() : SoftwareKey::generate();
    if (key && !key->public_key().id().name_starts_with_dash()) return std::move(*key);
  }
}

std::optional<SoftwareKey> KeyGenerator::from_own_primes() const {
  PrimeSearch search{sieve_};
  const BigNumber p = search.next_prime();
  const BigNumber q = search.next_prime();
  return SoftwareKey::from_primes(*p, *q);
}

}  // namespace press
