#include "keys/prime_search.hpp"

#include <openssl/crypto.h>
#include <openssl/rand.h>

#include <bit>

namespace press {
namespace {

static_assert(std::endian::native == std::endian::little, "candidates are handed to OpenSSL as little-endian bytes");

constexpr int kPrimeBits = 1024;
constexpr int kPrimeBytes = kPrimeBits / 8;
/// The top word of 2^1023.5. Two primes above it give a modulus of exactly 2048 bits.
constexpr std::uint64_t kRootOfTwo = 0xb504f333f9de6484;

bool is_one_modulo_exponent(const Candidate& candidate) {
  // 2^32 is 1 modulo 65537, so the half-words just add up.
  std::uint64_t sum = 0;
  for (const std::uint64_t word : candidate) sum += (word >> 32U) + (word & 0xffffffffU);
  return sum % 65537 == 1;
}

/// A number n = 3 (mod 4) under test. As n - 1 is twice an odd number, a Miller-Rabin round is one exponentiation,
/// with none of the squarings whose count would reveal bits of n.
class Subject {
 public:
  Subject(const BIGNUM& number, BN_CTX& context) : number_(number), context_(context) {
    check_arithmetic(BN_rshift1(exponent_.get(), &number));
    check_arithmetic(BN_MONT_CTX_set(montgomery_.get(), &number, &context));
  }

  /// One round on each of two subjects, which OpenSSL runs side by side where the processor allows.
  static std::array<bool, 2> round(const Subject& first, const Subject& second) {
    const BigNumber first_power = secret_number();
    const BigNumber second_power = secret_number();
    check_arithmetic(BN_mod_exp_mont_consttime_x2(first_power.get(), first.random_base().get(), first.exponent_.get(),
                                                  &first.number_, first.montgomery_.get(), second_power.get(),
                                                  second.random_base().get(), second.exponent_.get(), &second.number_,
                                                  second.montgomery_.get(), &first.context_));
    return {first.is_one_or_minus_one(*first_power), second.is_one_or_minus_one(*second_power)};
  }

 private:
  /// Reduced from 64 more bits than needed: drawing until one fits would take a time that depends on the number.
  [[nodiscard]] BigNumber random_base() const {
    BigNumber base = secret_number();
    check_arithmetic(BN_priv_rand(base.get(), kPrimeBits + 64, BN_RAND_TOP_ANY, BN_RAND_BOTTOM_ANY));
    check_arithmetic(BN_mod(base.get(), base.get(), &number_, &context_));
    return base;
  }

  /// Does not reveal which of the two it is.
  [[nodiscard]] bool is_one_or_minus_one(const BIGNUM& power) const {
    using Digits = std::array<unsigned char, kPrimeBytes>;
    constexpr Digits kOne{1};
    Digits found{};
    Digits minus_one{};
    check_arithmetic(BN_bn2lebinpad(&power, found.data(), kPrimeBytes));
    check_arithmetic(BN_bn2lebinpad(&number_, minus_one.data(), kPrimeBytes));
    minus_one[0] ^= 1U;
    const int matches = static_cast<int>(CRYPTO_memcmp(found.data(), kOne.data(), kPrimeBytes) == 0) +
                        static_cast<int>(CRYPTO_memcmp(found.data(), minus_one.data(), kPrimeBytes) == 0);
    OPENSSL_cleanse(found.data(), found.size());
    OPENSSL_cleanse(minus_one.data(), minus_one.size());
    return matches != 0;
  }

  const BIGNUM& number_;
  BN_CTX& context_;
  BigNumber exponent_ = secret_number();
  Handle<BN_MONT_CTX, BN_MONT_CTX_free> montgomery_{check_openssl(BN_MONT_CTX_new(), "allocate numbers")};
};

}  // namespace

PrimeSearch::PrimeSearch(const SmallPrimeSieve& sieve) : sieve_(sieve) {}

PrimeSearch::~PrimeSearch() { OPENSSL_cleanse(drawn_.data(), sizeof drawn_); }

BigNumber PrimeSearch::next_sieved_candidate() {
  while (true) {
    if (used_ == drawn_.size()) {
      check_openssl(RAND_priv_bytes(reinterpret_cast<unsigned char*>(drawn_.data()), sizeof drawn_), "draw a prime");
      used_ = 0;
    }
    Candidate& candidate = drawn_[used_++];
    candidate.front() |= 3U;
    candidate.back() |= std::uint64_t{1} << 63U;
    if (candidate.back() <= kRootOfTwo || is_one_modulo_exponent(candidate) || sieve_.has_small_factor(candidate)) {
      continue;
    }
    BigNumber number = secret_number();
    check_openssl(BN_lebin2bn(reinterpret_cast<const unsigned char*>(candidate.data()), kPrimeBytes, number.get()),
                  "load a number");
    return number;
  }
}

bool PrimeSearch::accepts(const BIGNUM& number) {
  if (BN_num_bits(&number) != kPrimeBits || BN_is_bit_set(&number, 0) == 0 || BN_is_bit_set(&number, 1) == 0) {
    return false;
  }
  const Subject subject{number, *context_};
  for (int rounds = 0; rounds < kAcceptanceRounds; rounds += 2) {
    const auto [first, second] = Subject::round(subject, subject);
    if (!first || !second) return false;
  }
  return true;
}

BigNumber PrimeSearch::next_prime() {
  while (true) {
    std::array candidates{next_sieved_candidate(), next_sieved_candidate()};
    const auto plausible = Subject::round(Subject{*candidates[0], *context_}, Subject{*candidates[1], *context_});
    for (std::size_t i = 0; i < candidates.size(); ++i) {
      if (plausible[i] && accepts(*candidates[i])) return std::move(candidates[i]);
    }
  }
}

}  // namespace press
