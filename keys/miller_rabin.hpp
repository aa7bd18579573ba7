#pragma once

#include "keys/big_number.hpp"

namespace press {

/// This test accepts a prime by Miller-Rabin rounds with random bases, on OpenSSL's constant-time arithmetic.
/// It is for a 1024-bit number n = 3 (mod 4). As n - 1 is twice an odd number, a round is one exponentiation, with
/// none of the squarings whose count would reveal bits of n.
class MillerRabinTest {
 public:
  MillerRabinTest(BigNumber number, BN_CTX& context);

  /// Runs one round of each test, side by side where the processor allows. Passing the same test twice runs two rounds
  /// of it.
  static void run_round(MillerRabinTest& first, MillerRabinTest& second, BN_CTX& context);

  [[nodiscard]] bool failed() const { return failed_; }
  [[nodiscard]] bool passed(int rounds) const { return !failed_ && rounds_ >= rounds; }
  [[nodiscard]] BigNumber take_number() && { return std::move(number_); }

 private:
  [[nodiscard]] BigNumber random_base(BN_CTX& context) const;
  void judge(const BIGNUM& power);

  BigNumber number_;
  BigNumber exponent_ = secret_number();
  Handle<BN_MONT_CTX, BN_MONT_CTX_free> montgomery_{check_openssl(BN_MONT_CTX_new(), "allocate numbers")};
  int rounds_ = 0;
  bool failed_ = false;
};

}  // namespace press
