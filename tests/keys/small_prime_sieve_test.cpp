#include "keys/small_prime_sieve.hpp"

#include <gtest/gtest.h>

#include <algorithm>

#include "tests/keys/seeded_numbers.hpp"

namespace press::test {
namespace {

class PrimeSieve : public ::testing::TestWithParam<InstructionSet> {
 protected:
  void SetUp() override {
    if (GetParam() > best_instruction_set()) GTEST_SKIP() << "this processor lacks AVX-512 IFMA";
  }

  static std::vector<BN_ULONG> small_primes() {
    std::vector<BN_ULONG> primes;
    for (BN_ULONG number = 3; number < SmallPrimeSieve::kBound; number += 2) {
      BN_ULONG divisor = 3;
      while (divisor * divisor <= number && number % divisor != 0) divisor += 2;
      if (divisor * divisor > number) primes.push_back(number);
    }
    return primes;
  }

  SmallPrimeSieve sieve{GetParam()};
  SeededNumbers seeded;
};

TEST_P(PrimeSieve, AgreesWithDivision) {
  std::vector<Candidate> candidates = edge_numbers(52);
  for (int i = 0; i < 200; ++i) candidates.insert(candidates.end(), {seeded.next(), seeded.next_with_runs()});
  const std::vector<BN_ULONG> primes = small_primes();
  int passed = 0;
  for (const Candidate& candidate : candidates) {
    const BigNumber number = to_number(candidate);
    const bool divisible = std::ranges::any_of(primes, [&](BN_ULONG p) { return BN_mod_word(number.get(), p) == 0; });
    EXPECT_EQ(sieve.has_small_factor(candidate), divisible) << &candidate - candidates.data();
    passed += divisible ? 0 : 1;
  }
  EXPECT_GT(passed, 10);
}

TEST_P(PrimeSieve, FindsEachSmallPrimeAlone) {
  Candidate rough{};
  do {
    rough = seeded.next();
    rough.back() >>= 16U;
  } while (sieve.has_small_factor(rough));
  for (const BN_ULONG prime : small_primes()) {
    const BigNumber multiple = to_number(rough);
    BN_mul_word(multiple.get(), prime);
    EXPECT_TRUE(sieve.has_small_factor(to_candidate(*multiple))) << prime;
  }
}

INSTANTIATE_TEST_SUITE_P(Routes, PrimeSieve, ::testing::Values(InstructionSet::portable, InstructionSet::avx512_ifma),
                         [](const auto& route) {
                           return route.param == InstructionSet::portable ? "Portable" : "Ifma";
                         });

}  // namespace
}  // namespace press::test
