#include "keys/prime_search.hpp"

#include <openssl/rand.h>

namespace press {
namespace {

/// The top word of 2^1023.5. Two primes above it give a modulus of exactly 2048 bits.
constexpr std::uint64_t kRootOfTwo = 0xb504f333f9de6484;

bool is_one_modulo_exponent(const Candidate& candidate) {
  // 2^32 is 1 modulo 65537, so the half-words just add up.
  std::uint64_t sum = 0;
  for (const std::uint64_t word : candidate) sum += (word >> 32U) + (word & 0xffffffffU);
  return sum % 65537 == 1;
}

void wipe(Candidate& candidate) { OPENSSL_cleanse(candidate.data(), sizeof candidate); }

}  // namespace

CompositeScreen composite_screen(InstructionSet instructions) {
  if (instructions == InstructionSet::avx512_ifma) return ifma_screen;
  return [](const CandidateBatch&) { return Survivors{}.set(); };
}

PrimeSearch::PrimeSearch(const SmallPrimeSieve& sieve, CompositeScreen screen)
    : sieve_(sieve), screen_(std::move(screen)) {}

Candidate& PrimeSearch::next_sieved_candidate() {
  auto& drawn = drawn_.value;
  while (true) {
    if (used_ == drawn.size()) {
      check_openssl(RAND_priv_bytes(reinterpret_cast<unsigned char*>(drawn.data()), sizeof drawn), "draw a prime");
      used_ = 0;
    }
    Candidate& candidate = drawn[used_++];
    candidate.front() |= 3U;
    candidate.back() |= std::uint64_t{1} << 63U;
    if (candidate.back() > kRootOfTwo && !is_one_modulo_exponent(candidate) && !sieve_.has_small_factor(candidate)) {
      return candidate;
    }
  }
}

BigNumber PrimeSearch::next_screened_candidate() {
  while (waiting_.none()) {
    for (Candidate& candidate : batch_.value) {
      Candidate& drawn = next_sieved_candidate();
      candidate = drawn;
      wipe(drawn);
    }
    waiting_ = screen_(batch_.value);
  }
  const auto lane = static_cast<std::size_t>(std::countr_zero(waiting_.to_ulong()));
  waiting_.reset(lane);
  BigNumber number = to_number(batch_.value[lane]);
  wipe(batch_.value[lane]);
  return number;
}

BigNumber PrimeSearch::next_prime() {
  while (true) {
    for (std::optional<MillerRabinTest>& test : tests_) {
      if (!test || !test->passed(kAcceptanceRounds)) continue;
      BigNumber prime = std::move(*test).take_number();
      test.reset();
      context_ = secret_context();
      return prime;
    }
    MillerRabinTest::run_round(open_test(tests_[0]), open_test(tests_[1]), *context_);
  }
}

MillerRabinTest& PrimeSearch::open_test(std::optional<MillerRabinTest>& test) {
  if (test && !test->failed()) return *test;
  return test.emplace(next_screened_candidate(), *context_);
}

}  // namespace press
