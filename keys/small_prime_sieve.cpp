#include "keys/small_prime_sieve.hpp"

#include <limits>
#include <span>

namespace press {
namespace {

using Wide = __uint128_t;

std::vector<std::uint32_t> odd_primes_below(std::uint32_t bound) {
  std::vector<std::uint32_t> primes;
  std::vector<bool> composite(bound);
  for (std::uint32_t number = 3; number < bound; number += 2) {
    if (composite[number]) continue;
    primes.push_back(number);
    const std::size_t prime = number;
    for (std::size_t multiple = prime * prime; multiple < bound; multiple += 2 * prime) composite[multiple] = true;
  }
  return primes;
}

}  // namespace

SmallPrimeSieve::SmallPrimeSieve(InstructionSet instructions) {
  const std::vector<std::uint32_t> primes = odd_primes_below(kBound);
  if (instructions == InstructionSet::avx512_ifma) {
    ifma_.emplace(primes);
    return;
  }
  constexpr Wide kLargestProduct = Wide{1} << 59U;
  std::uint64_t product = 1;
  std::size_t count = 0;
  for (const std::uint64_t prime : primes) {
    if (Wide{product} * prime >= kLargestProduct) {
      add_group(product, count);
      product = 1;
      count = 0;
    }
    product *= prime;
    ++count;
    divisors_.push_back({word_inverse(prime), std::numeric_limits<std::uint64_t>::max() / prime});
  }
  add_group(product, count);
}

void SmallPrimeSieve::add_group(std::uint64_t product, std::size_t divisor_count) {
  Group group{.product = product, .product_inverse = word_inverse(product), .divisor_count = divisor_count};
  Wide weight = 1;
  for (std::uint64_t& word_weight : group.word_weights) {
    word_weight = static_cast<std::uint64_t>(weight);
    weight = (weight << 64U) % product;
  }
  groups_.push_back(group);
}

bool SmallPrimeSieve::has_small_factor(const Candidate& candidate) const {
  if (ifma_) return ifma_->has_factor(candidate);
  std::span<const Divisor> divisors = divisors_;
  for (const Group& group : groups_) {
    // Sixteen terms below 2^123: the sum is below 2^127, and congruent to the candidate.
    Wide sum = 0;
#pragma GCC unroll 16
    for (std::size_t i = 0; i < candidate.size(); ++i) sum += Wide{candidate[i]} * group.word_weights[i];
    // A Montgomery reduction brings it into one word. That divides by 2^64, which no odd prime notices.
    const std::uint64_t quotient = -static_cast<std::uint64_t>(sum) * group.product_inverse;
    const auto residue = static_cast<std::uint64_t>((sum + Wide{quotient} * group.product) >> 64U);
    for (const Divisor& divisor : divisors.first(group.divisor_count)) {
      if (residue * divisor.inverse <= divisor.limit) return true;
    }
    divisors = divisors.subspan(group.divisor_count);
  }
  return false;
}

}  // namespace press
