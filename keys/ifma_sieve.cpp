#include "keys/ifma_sieve.hpp"

#include <algorithm>

#include "keys/ifma_lanes.hpp"

namespace press {

/// The vector code, kept out of the header.
struct IfmaSieve::Division {
  using Lanes = ifma::Lanes;
  using Limbs = std::array<std::uint64_t, ifma::kLimbs>;
  static constexpr std::size_t kRegisters = std::tuple_size_v<Row> / ifma::kLanes;

  PRESS_IFMA static Lanes part(const Row& row, std::size_t index) {
    Lanes lanes;
    std::memcpy(&lanes, &row[index * ifma::kLanes], sizeof lanes);
    return lanes;
  }

  PRESS_IFMA static bool divides(const Block& block, const Limbs& limbs) {
    // Hensel's division, from the low end. It leaves -candidate / 2^1040 modulo the product, and no odd prime
    // notices that factor.
    std::array<Lanes, kRegisters> rest{};
    for (const std::uint64_t limb : limbs) {
#pragma GCC unroll 6
      for (std::size_t i = 0; i < kRegisters; ++i) {
        const Lanes difference = limb - rest[i];
        const Lanes quotient = ifma::add_low(Lanes{}, difference, part(block.product_inverse, i));
        rest[i] = ifma::add_high(difference >> 63U, quotient, part(block.product, i));
      }
    }
    // A lane's top bit stays set while every product exceeds its limit.
    Lanes all_above = ~Lanes{};
#pragma GCC unroll 6
    for (std::size_t i = 0; i < kRegisters; ++i) {
#pragma GCC unroll 3
      for (std::size_t prime = 0; prime < kPrimesPerLane; ++prime) {
        all_above &= part(block.limit[prime], i) - ifma::add_low(Lanes{}, rest[i], part(block.inverse[prime], i));
      }
    }
    std::uint64_t in_every_lane = all_above[0];
#pragma GCC unroll 8
    for (std::size_t lane = 1; lane < ifma::kLanes; ++lane) in_every_lane &= all_above[lane];
    return in_every_lane >> 63U == 0;
  }

  [[gnu::noinline]] PRESS_IFMA static bool any_divides(std::span<const Block> blocks, const Candidate& candidate) {
    Limbs limbs;
#pragma GCC unroll 20
    for (std::size_t i = 0; i < limbs.size(); ++i) limbs[i] = ifma::limb_of(candidate, i);
    for (const Block& block : blocks) {
      if (divides(block, limbs)) return true;
    }
    return false;
  }
};

IfmaSieve::IfmaSieve(std::span<const std::uint32_t> primes) {
  for (std::size_t next = 0; next < primes.size();) {
    Block& block = blocks_.emplace_back();
    for (std::size_t lane = 0; lane < block.product.size(); ++lane) {
      block.product[lane] = 1;
      for (std::size_t i = 0; i < kPrimesPerLane; ++i) {
        // The last prime fills the last block.
        const std::uint64_t prime = primes[std::min(next++, primes.size() - 1)];
        block.product[lane] *= prime;
        block.inverse[i][lane] = word_inverse(prime);
        block.limit[i][lane] = ifma::kLimbMask / prime;
      }
      block.product_inverse[lane] = word_inverse(block.product[lane]);
    }
  }
}

bool IfmaSieve::has_factor(const Candidate& candidate) const {
  if (Division::any_divides(blocks_, candidate)) return true;
  ifma::wipe_traces();
  return false;
}

}  // namespace press
