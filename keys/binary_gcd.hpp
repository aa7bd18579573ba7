#pragma once

#include "keys/big_number.hpp"

namespace press {

struct BinaryGcd {
  BigNumber divisor;
  /// Times the second number, this is `divisor` modulo the first. It is positive, but not reduced.
  BigNumber cofactor;
};

/// The greatest common divisor of two numbers of at most 1024 bits, by Bernstein and Yang's division steps. The
/// steps and their number are the same for all numbers. OpenSSL's constant-time ways to a divisor and an inverse
/// would add a tenth to the cost of a key.
[[nodiscard]] BinaryGcd binary_gcd(const BIGNUM& odd, const BIGNUM& other);

}  // namespace press
