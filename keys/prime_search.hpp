#pragma once

#include "keys/big_number.hpp"
#include "keys/small_prime_sieve.hpp"

namespace press {

/// Finds the 1024-bit random probable primes of FIPS 186-5 appendix A.1.3; docs/keys.md has the method.
/// For one thread at a time.
class PrimeSearch {
 public:
  static constexpr int kAcceptanceRounds = 6;

  explicit PrimeSearch(const SmallPrimeSieve& sieve);
  PrimeSearch(const PrimeSearch&) = delete;
  PrimeSearch& operator=(const PrimeSearch&) = delete;
  ~PrimeSearch();

  /// A prime above 2^1023.5 that is 3 modulo 4 and not 1 modulo 65537.
  [[nodiscard]] BigNumber next_prime();

  /// The only way in: Miller-Rabin rounds with random bases, for a 1024-bit number that is 3 modulo 4.
  [[nodiscard]] bool accepts(const BIGNUM& number);

 private:
  [[nodiscard]] BigNumber next_sieved_candidate();

  const SmallPrimeSieve& sieve_;
  BigContext context_ = secret_context();
  /// Random numbers are drawn in bulk, and each is used once.
  std::array<Candidate, 64> drawn_{};
  std::size_t used_ = drawn_.size();
};

}  // namespace press
