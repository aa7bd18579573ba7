#include "tests/kit/quick_keys.hpp"

#include <deque>
#include <mutex>

#include "keys/prime_search.hpp"

namespace press::test {
namespace {

class PrimePairs {
 public:
  std::pair<const BIGNUM*, const BIGNUM*> next() {
    const std::scoped_lock lock{mutex_};
    while (partner_ + 1 >= primes_.size()) {
      primes_.push_back(search_.next_prime());
      partner_ = 0;
    }
    return {primes_.back().get(), primes_[partner_++].get()};
  }

 private:
  std::mutex mutex_;
  SmallPrimeSieve sieve_;
  PrimeSearch search_{sieve_};
  std::deque<BigNumber> primes_;
  std::size_t partner_ = 0;
};

}  // namespace

SoftwareKey QuickKeys::ca_key() {
  static PrimePairs pairs;
  for (;;) {
    const auto [p, q] = pairs.next();
    if (auto key = SoftwareKey::from_primes(*p, *q); key && !key->public_key().id().name_starts_with_dash())
      return std::move(*key);
  }
}

}  // namespace press::test
