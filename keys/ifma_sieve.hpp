#pragma once

#include <span>
#include <vector>

#include "keys/candidate.hpp"

namespace press {

/// Does trial division on InstructionSet::avx512_ifma. Each lane divides by a product of three primes.
class IfmaSieve {
 public:
  /// The primes must be odd and below 2^17.
  explicit IfmaSieve(std::span<const std::uint32_t> primes);

  /// Branches only on finding a factor.
  [[nodiscard]] bool has_factor(const Candidate& candidate) const;

 private:
  static constexpr std::size_t kPrimesPerLane = 3;
  /// A row fills six registers: each step waits for the last, so fewer would leave the multiplier idle.
  using Row = std::array<std::uint64_t, 48>;

  struct alignas(64) Block {
    Row product;
    Row product_inverse;
    /// x is a multiple of a prime exactly if x * inverse, modulo 2^52, is at most `limit`.
    std::array<Row, kPrimesPerLane> inverse;
    std::array<Row, kPrimesPerLane> limit;
  };

  struct Division;

  std::vector<Block> blocks_;
};

}  // namespace press
