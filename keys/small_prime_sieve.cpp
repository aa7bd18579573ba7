#include "keys/small_prime_sieve.hpp"

#include <limits>
#include <span>

namespace press {
namespace {

using Wide = __uint128_t;

/// The inverse of an odd number modulo 2^64. Each of Newton's steps doubles the correct bits, from three.
std::uint64_t word_inverse(std::uint64_t odd) {
  std::uint64_t inverse = odd;
  for (int step = 0; step < 5; ++step) inverse *= 2 - (odd * inverse);
  return inverse;
}

}  // namespace

SmallPrimeSieve::SmallPrimeSieve() {
  constexpr Wide kLargestProduct = Wide{1} << 59U;
  std::vector<bool> composite(kBound);
  std::uint64_t product = 1;
  std::size_t count = 0;
  for (std::uint64_t prime = 3; prime < kBound; prime += 2) {
    if (composite[prime]) continue;
    for (std::uint64_t multiple = prime * prime; multiple < kBound; multiple += prime) composite[multiple] = true;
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
