#pragma once

#include <optional>
#include <vector>

#include "keys/ifma_sieve.hpp"
#include "keys/instruction_set.hpp"

namespace press {

/// Does trial division by the odd primes below kBound. It uses multiplication only, and its one branch is taken when a
/// factor is found, so a candidate that passes leaves no trace of its value in time or in memory access.
class SmallPrimeSieve {
 public:
  static constexpr std::uint32_t kBound = 1U << 16U;

  SmallPrimeSieve() : SmallPrimeSieve(best_instruction_set()) {}
  explicit SmallPrimeSieve(InstructionSet instructions);

  [[nodiscard]] bool has_small_factor(const Candidate& candidate) const;

 private:
  /// x is a multiple of the prime exactly if x * inverse, modulo 2^64, is at most `limit`.
  struct Divisor {
    std::uint64_t inverse;
    std::uint64_t limit;
  };

  /// A group has primes whose product fits 59 bits, so that one pass over the candidate serves them all.
  struct Group {
    std::uint64_t product;
    std::uint64_t product_inverse;
    /// Weight i is 2^(64 i) modulo the product.
    Candidate word_weights;
    std::size_t divisor_count;
  };

  void add_group(std::uint64_t product, std::size_t divisor_count);

  /// If the IFMA sieve is present, it does the work and the tables below are empty.
  std::optional<IfmaSieve> ifma_;
  std::vector<Group> groups_;
  std::vector<Divisor> divisors_;
};

}  // namespace press
