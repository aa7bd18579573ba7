#include "keys/miller_rabin.hpp"

#include "keys/candidate.hpp"
#include "keys/wiped.hpp"

namespace press {

MillerRabinTest::MillerRabinTest(BigNumber number, BN_CTX& context) : number_(std::move(number)) {
  check_arithmetic(BN_rshift1(exponent_.get(), number_.get()));
  check_arithmetic(BN_MONT_CTX_set(montgomery_.get(), number_.get(), &context));
}

void MillerRabinTest::run_round(MillerRabinTest& first, MillerRabinTest& second, BN_CTX& context) {
  const BigNumber first_power = secret_number();
  const BigNumber second_power = secret_number();
  check_arithmetic(BN_mod_exp_mont_consttime_x2(
      first_power.get(), first.random_base(context).get(), first.exponent_.get(), first.number_.get(),
      first.montgomery_.get(), second_power.get(), second.random_base(context).get(), second.exponent_.get(),
      second.number_.get(), second.montgomery_.get(), &context));
  first.judge(*first_power);
  second.judge(*second_power);
}

BigNumber MillerRabinTest::random_base(BN_CTX& context) const {
  // The base is reduced from 64 more bits than needed: drawing until one fits would take a time that depends on the
  // number.
  BigNumber base = secret_number();
  check_arithmetic(BN_priv_rand(base.get(), 1024 + 64, BN_RAND_TOP_ANY, BN_RAND_BOTTOM_ANY));
  check_arithmetic(BN_mod(base.get(), base.get(), number_.get(), &context));
  return base;
}

void MillerRabinTest::judge(const BIGNUM& power) {
  constexpr Candidate kOne{1};
  const Wiped<Candidate> found{to_candidate(power)};
  Wiped<Candidate> minus_one{to_candidate(*number_)};
  minus_one.value.front() ^= 1U;
  // A prime gives 1 or -1. This does not reveal which.
  const int matches = static_cast<int>(CRYPTO_memcmp(&found.value, &kOne, sizeof kOne) == 0) +
                      static_cast<int>(CRYPTO_memcmp(&found.value, &minus_one.value, sizeof kOne) == 0);
  if (matches == 0) failed_ = true;
  ++rounds_;
}

}  // namespace press
