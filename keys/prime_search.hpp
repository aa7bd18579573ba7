#pragma once

#include <functional>
#include <optional>

#include "keys/big_number.hpp"
#include "keys/ifma_screen.hpp"
#include "keys/miller_rabin.hpp"
#include "keys/small_prime_sieve.hpp"
#include "keys/wiped.hpp"

namespace press {

/// Rejects composites for less than a Miller-Rabin round costs. It cannot change a candidate, or accept one.
using CompositeScreen = std::function<Survivors(const CandidateBatch&)>;

/// Portable code has no test cheaper than a round, so its screen lets everything through.
[[nodiscard]] CompositeScreen composite_screen(InstructionSet instructions);

/// Finds the 1024-bit random probable primes of FIPS 186-5 appendix A.1.3; docs/keys.md has the method.
/// One thread at a time may use a search. It keeps no copy of a prime that it has returned.
/// It does keep candidates between calls, so its owner must not let it cross a fork.
class PrimeSearch {
 public:
  static constexpr int kAcceptanceRounds = 5;

  explicit PrimeSearch(const SmallPrimeSieve& sieve, CompositeScreen screen = composite_screen(best_instruction_set()));
  PrimeSearch(const PrimeSearch&) = delete;
  PrimeSearch& operator=(const PrimeSearch&) = delete;

  /// Returns a prime above 2^1023.5 that is 3 modulo 4 and not 1 modulo 65537. Primes are cheapest in pairs.
  [[nodiscard]] BigNumber next_prime();

 private:
  [[nodiscard]] Candidate& next_sieved_candidate();
  [[nodiscard]] BigNumber next_screened_candidate();
  /// Starts `test` on a new candidate, unless it is under way.
  [[nodiscard]] MillerRabinTest& open_test(std::optional<MillerRabinTest>& test);

  const SmallPrimeSieve& sieve_;
  CompositeScreen screen_;
  BigContext context_ = secret_context();
  /// Random numbers are drawn in bulk, and each is used once.
  Wiped<std::array<Candidate, 64>> drawn_;
  std::size_t used_ = drawn_.value.size();
  Wiped<CandidateBatch> batch_;
  /// The bits mark the survivors in `batch_` that have not been handed on.
  Survivors waiting_;
  /// A round costs little more for two numbers than for one.
  std::array<std::optional<MillerRabinTest>, 2> tests_;
};

}  // namespace press
