#pragma once

#include <random>
#include <vector>

#include "keys/candidate.hpp"

namespace press::test {

/// Odd numbers of 1024 bits, the same in every run.
class SeededNumbers {
 public:
  Candidate next() {
    Candidate number;
    for (std::uint64_t& word : number) word = random_();
    number.front() |= 1U;
    number.back() |= std::uint64_t{3} << 62U;
    return number;
  }

  /// Long runs of ones and of zeros, which make carries travel.
  Candidate next_with_runs() {
    Candidate number{};
    std::uint64_t value = random_() & 1U;
    for (std::size_t bit = 0; bit < 1024; ++bit) {
      if (random_() % 100 == 0) value ^= 1U;
      number.at(bit / 64) |= value << (bit % 64);
    }
    number.front() |= 1U;
    number.back() |= std::uint64_t{1} << 63U;
    return number;
  }

  Candidate prime(std::uint64_t modulo_four) {
    while (true) {
      const Candidate number = next();
      if (number.front() % 4 == modulo_four && BN_check_prime(to_number(number).get(), nullptr, nullptr) == 1) {
        return number;
      }
    }
  }

 private:
  std::mt19937_64 random_{6481};
};

/// The least and the greatest odd number of 1024 bits, and each with one bit flipped on either side of a limb's edge.
inline std::vector<Candidate> edge_numbers(std::size_t limb_bits) {
  Candidate least{1};
  least.back() = std::uint64_t{1} << 63U;
  Candidate greatest;
  greatest.fill(~std::uint64_t{0});
  std::vector<Candidate> numbers{least, greatest};
  for (std::size_t edge = limb_bits; edge < 1023; edge += limb_bits) {
    for (const std::size_t bit : {edge - 1, edge}) {
      for (const Candidate& number : {least, greatest}) {
        numbers.emplace_back(number).at(bit / 64) ^= std::uint64_t{1} << (bit % 64);
      }
    }
  }
  return numbers;
}

/// (2^1285 - 1) / (2^257 - 1) / (2^5 - 1) is composite, has 1024 bits, and is 3 modulo 4. It passes both Fermat's test
/// and Miller-Rabin to base 2, but to hardly any other base.
inline Candidate pseudoprime() {
  const BigNumber number = secret_number();
  for (int bit = 0; bit < 1285; bit += 257) BN_set_bit(number.get(), bit);
  BN_div_word(number.get(), 31);
  return to_candidate(*number);
}

}  // namespace press::test
