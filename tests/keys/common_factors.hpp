#pragma once

#include "keys/big_number.hpp"
#include "support/bytes.hpp"

namespace press::test {

/// This is Euclid's algorithm, because OpenSSL's constant-time one is too slow for thousands of pairs.
inline bool have_a_common_factor(const BIGNUM& first, const BIGNUM& second, BN_CTX& context) {
  BigNumber a{BN_dup(&first)};
  BigNumber b{BN_dup(&second)};
  while (BN_is_zero(b.get()) == 0) {
    check_arithmetic(BN_mod(a.get(), a.get(), b.get(), &context));
    std::swap(a, b);
  }
  return BN_is_one(a.get()) == 0;
}

/// This counts the pairs of RSA-2048 moduli, given end to end, that have a factor in common. Equal moduli count too.
inline std::size_t pairs_with_a_common_factor(std::string_view moduli) {
  constexpr std::size_t kSize = 256;
  const BigContext context = secret_context();
  std::vector<BigNumber> earlier;
  std::size_t pairs = 0;
  for (; !moduli.empty(); moduli.remove_prefix(kSize)) {
    BigNumber modulus{BN_bin2bn(as_bytes(moduli).data(), kSize, nullptr)};
    for (const BigNumber& other : earlier) {
      if (have_a_common_factor(*modulus, *other, *context)) ++pairs;
    }
    earlier.push_back(std::move(modulus));
  }
  return pairs;
}

}  // namespace press::test
