#pragma once

#include <array>
#include <bit>
#include <cstdint>

#include "keys/big_number.hpp"

namespace press {

// This header defines the numbers that the prime search tests, and converts them to and from OpenSSL's form.

static_assert(std::endian::native == std::endian::little, "candidates are handed to OpenSSL as little-endian bytes");

/// A candidate is a 1024-bit number, least significant word first.
using Candidate = std::array<std::uint64_t, 16>;

[[nodiscard]] inline BigNumber to_number(const Candidate& words) {
  BigNumber number = secret_number();
  check_openssl(BN_lebin2bn(reinterpret_cast<const unsigned char*>(words.data()), sizeof words, number.get()),
                "load a number");
  return number;
}

/// Throws if the number has more than 1024 bits.
[[nodiscard]] inline Candidate to_candidate(const BIGNUM& number) {
  Candidate words{};
  check_arithmetic(BN_bn2lebinpad(&number, reinterpret_cast<unsigned char*>(words.data()), sizeof words));
  return words;
}

/// Returns the inverse of an odd number modulo 2^64. Each of Newton's steps doubles the correct bits, from three.
[[nodiscard]] constexpr std::uint64_t word_inverse(std::uint64_t odd) {
  std::uint64_t inverse = odd;
  for (int step = 0; step < 5; ++step) inverse *= 2 - (odd * inverse);
  return inverse;
}

}  // namespace press
