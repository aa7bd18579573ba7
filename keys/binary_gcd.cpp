#include "keys/binary_gcd.hpp"

#include "keys/candidate.hpp"
#include "keys/wiped.hpp"

namespace press {
namespace {

constexpr unsigned kDigitBits = 62;
constexpr std::uint64_t kDigitMask = (std::uint64_t{1} << kDigitBits) - 1;
/// Each pass makes kDigitBits steps. Numbers of b bits need at most (49 b + 57) / 17, which is 2954.
constexpr int kPasses = 48;

/// Least significant digit first. The last digit carries the sign.
using SignedDigits = std::array<std::int64_t, 17>;

/// One row of the matrix that a pass applies. The weights' magnitudes add up to at most 2^62.
struct Weights {
  std::int64_t first;
  std::int64_t second;
};

SignedDigits to_digits(const BIGNUM& number) {
  const Wiped<Candidate> words{to_candidate(number)};
  SignedDigits digits{};
  for (std::size_t i = 0; i < digits.size(); ++i) {
    const std::size_t word = i * kDigitBits / 64;
    const __uint128_t above = word + 1 < words.value.size() ? words.value[word + 1] : 0;
    digits[i] = static_cast<std::int64_t>((((above << 64U) | words.value[word]) >> (i * kDigitBits % 64)) & kDigitMask);
  }
  return digits;
}

BigNumber from_digits(const SignedDigits& digits) {
  Wiped<std::array<std::uint64_t, 17>> words;
  for (std::size_t i = 0; i < digits.size(); ++i) {
    const std::size_t word = i * kDigitBits / 64;
    const __uint128_t placed = static_cast<__uint128_t>(digits[i]) << (i * kDigitBits % 64);
    words.value[word] |= static_cast<std::uint64_t>(placed);
    words.value[word + 1] |= static_cast<std::uint64_t>(placed >> 64U);
  }
  // OpenSSL would skip leading zeros byte by byte, so the top bit is set while it reads.
  words.value.back() |= std::uint64_t{1} << 63U;
  BigNumber number = secret_number();
  check_openssl(BN_lebin2bn(reinterpret_cast<const unsigned char*>(&words.value), sizeof words.value, number.get()),
                "load a number");
  check_arithmetic(BN_clear_bit(number.get(), (8 * sizeof words.value) - 1));
  return number;
}

/// All ones or zero, hidden from the optimiser so that it cannot turn the masking into a branch.
std::int64_t opaque_mask(std::int64_t mask) {
  asm("" : "+r"(mask));
  return mask;
}

/// The steps of one pass depend only on the lowest digits of f and g. Gives their effect on f and on g, times 2^62.
std::array<Weights, 2> division_steps(std::int64_t& delta, std::uint64_t f, std::uint64_t g) {
  Weights to_f{1, 0};
  Weights to_g{0, 1};
  for (unsigned step = 0; step < kDigitBits; ++step) {
    // If g is odd, f is added to it; but if delta is positive too, (f, g) becomes (g, g - f). Then g is halved.
    const std::int64_t odd = opaque_mask(-static_cast<std::int64_t>(g & 1U));
    const std::int64_t swap = opaque_mask(odd & (-delta >> 63U));
    const auto exchange = [odd, swap]<class Word>(Word& first, Word& second) {
      second += ((first ^ static_cast<Word>(swap)) - static_cast<Word>(swap)) & static_cast<Word>(odd);
      first += second & static_cast<Word>(swap);
    };
    exchange(f, g);
    exchange(to_f.first, to_g.first);
    exchange(to_f.second, to_g.second);
    delta = 1 + ((delta ^ swap) - swap);
    g >>= 1U;
    to_f = {2 * to_f.first, 2 * to_f.second};
  }
  return {to_f, to_g};
}

/// Applies the matrix to (x, y) and divides by 2^62, after adding the multiple of the modulus that makes that exact.
/// For f and g the multiple is zero.
void apply_steps(const std::array<Weights, 2>& matrix, std::array<SignedDigits, 2>& pair, const SignedDigits& modulus) {
  const std::uint64_t inverse = word_inverse(static_cast<std::uint64_t>(modulus.front()));
  const Wiped<std::array<SignedDigits, 2>> before{pair};
  const auto& [x, y] = before.value;
  for (std::size_t row = 0; row < matrix.size(); ++row) {
    const auto [first, second] = matrix[row];
    __int128_t sum = (__int128_t{first} * x[0]) + (__int128_t{second} * y[0]);
    const auto multiple = static_cast<std::int64_t>((-static_cast<std::uint64_t>(sum) * inverse) & kDigitMask);
    sum = (sum + __int128_t{multiple} * modulus[0]) >> kDigitBits;
    for (std::size_t i = 1; i < modulus.size(); ++i) {
      sum += (__int128_t{first} * x[i]) + (__int128_t{second} * y[i]) + (__int128_t{multiple} * modulus[i]);
      pair[row][i - 1] = static_cast<std::int64_t>(sum & kDigitMask);
      sum >>= kDigitBits;
    }
    pair[row].back() = static_cast<std::int64_t>(sum);
  }
}

/// x = sign * x + multiple * modulus, which must not be negative.
void make_positive(SignedDigits& x, std::int64_t sign, std::int64_t multiple, const SignedDigits& modulus) {
  __int128_t sum = 0;
  for (std::size_t i = 0; i < x.size(); ++i) {
    sum += (__int128_t{sign} * x[i]) + (__int128_t{multiple} * modulus[i]);
    x[i] = static_cast<std::int64_t>(sum & kDigitMask);
    sum >>= kDigitBits;
  }
}

}  // namespace

BinaryGcd binary_gcd(const BIGNUM& odd, const BIGNUM& other) {
  const Wiped<SignedDigits> modulus{to_digits(odd)};
  // Throughout, each of the numbers is its cofactor times `other`, modulo `odd`.
  const Wiped<SignedDigits> start{to_digits(other)};
  Wiped<std::array<SignedDigits, 2>> numbers{{modulus.value, start.value}};
  Wiped<std::array<SignedDigits, 2>> cofactors{{SignedDigits{0}, SignedDigits{1}}};
  auto& [f, g] = numbers.value;
  std::int64_t delta = 1;
  for (int pass = 0; pass < kPasses; ++pass) {
    const Wiped<std::array<Weights, 2>> matrix{
        division_steps(delta, static_cast<std::uint64_t>(f[0]), static_cast<std::uint64_t>(g[0]))};
    apply_steps(matrix.value, numbers.value, modulus.value);
    apply_steps(matrix.value, cofactors.value, modulus.value);
  }
  // Now g is zero, and f is the divisor or its negative. Each pass added at most the modulus to a cofactor's magnitude.
  const std::int64_t sign = opaque_mask(f.back() >> 63U) | 1;
  make_positive(f, sign, 0, modulus.value);
  make_positive(cofactors.value[0], sign, kPasses + 4, modulus.value);
  return {.divisor = from_digits(f), .cofactor = from_digits(cofactors.value[0])};
}

}  // namespace press
