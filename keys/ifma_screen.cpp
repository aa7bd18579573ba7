#include "keys/ifma_screen.hpp"

#include "keys/ifma_lanes.hpp"

namespace press {
namespace ifma {
namespace {

/// Eight numbers, one in each lane, least significant limb first.
using Numbers = std::array<Lanes, kLimbs>;
/// Columns are the products of such numbers. Each column is a sum of halves of limb products, with its carry still in
/// it.
using Columns = std::array<Lanes, 2 * kLimbs>;

struct Moduli {
  Numbers limbs;
  /// -1/n modulo 2^52.
  Lanes negated_inverse;
};

// The loops of square and reduce are unrolled in full, so that the limbs stay in registers.

/// A product of two different limbs occurs twice in a square, so it is computed once and doubled.
[[gnu::noinline]] PRESS_IFMA void square(Columns& __restrict columns, const Numbers& __restrict x) {
  Lanes from_below{};
#pragma GCC unroll 40
  for (std::size_t column = 0; column < columns.size(); ++column) {
    Lanes low{};
    Lanes high{};
#pragma GCC unroll 20
    for (std::size_t i = 0; i < kLimbs; ++i) {
      if (2 * i >= column || column - i >= kLimbs) continue;
      low = add_low(low, x[i], x[column - i]);
      high = add_high(high, x[i], x[column - i]);
    }
    const Lanes doubled = (low + from_below) << 1U;
    const Lanes limb = x[column / 2];
    columns[column] = column % 2 == 0 ? add_low(doubled, limb, limb) : add_high(doubled, limb, limb);
    from_below = high;
  }
}

/// Montgomery's reduction: x = columns / 2^1040 modulo n, doubled in the lanes where `doubling` is 1.
/// For the square of a number below 4n, the quotient is below 2n and x is below 4n again, so nothing is subtracted.
/// A column gathers at most 80 terms of 52 bits, so it cannot overflow.
[[gnu::noinline]] PRESS_IFMA void reduce(Numbers& __restrict x, const Columns& __restrict columns,
                                         const Moduli& __restrict n, Lanes doubling) {
  Numbers window;
#pragma GCC unroll 20
  for (std::size_t i = 0; i < kLimbs; ++i) window[i] = columns[i];
  Lanes factor = add_low(Lanes{}, window[0], n.negated_inverse);
#pragma GCC unroll 20
  for (std::size_t row = 0; row < kLimbs; ++row) {
    // Adding factor * n rounds the lowest column up to a multiple of 2^52, so its carry needs no multiplication.
    const Lanes carry = (window[0] + kLimbMask) >> kLimbBits;
    window[0] = add_low(window[1], factor, n.limbs[1]) + add_high(carry, factor, n.limbs[0]);
    // The next row waits for this, so it goes first.
    const Lanes next_factor = add_low(Lanes{}, window[0], n.negated_inverse);
#pragma GCC unroll 20
    for (std::size_t i = 2; i < kLimbs; ++i) {
      window[i - 1] = add_low(add_high(window[i], factor, n.limbs[i - 1]), factor, n.limbs[i]);
    }
    window.back() = add_high(columns[kLimbs + row], factor, n.limbs.back());
    factor = next_factor;
  }
  Lanes carry{};
#pragma GCC unroll 20
  for (std::size_t i = 0; i < kLimbs; ++i) {
    const Lanes sum = (window[i] << doubling) + carry;
    x[i] = sum & kLimbMask;
    carry = sum >> kLimbBits;
  }
}

/// x = 2x modulo n, for x below n.
PRESS_IFMA void double_modulo(Numbers& x, const Numbers& n) {
  Numbers difference;
  Lanes carry{};
  Lanes borrow{};
  for (std::size_t i = 0; i < kLimbs; ++i) {
    const Lanes sum = (x[i] << 1U) + carry;
    carry = sum >> kLimbBits;
    x[i] = sum & kLimbMask;
    difference[i] = x[i] - n[i] - borrow;
    borrow = difference[i] >> 63U;
  }
  const Lanes too_large = borrow - 1;
  for (std::size_t i = 0; i < kLimbs; ++i) x[i] ^= (x[i] ^ difference[i]) & too_large & kLimbMask;
}

PRESS_IFMA void load(Moduli& n, const CandidateBatch& batch) {
  for (std::size_t lane = 0; lane < kLanes; ++lane) {
    for (std::size_t i = 0; i < kLimbs; ++i) n.limbs[i][lane] = limb_of(batch[lane], i);
    n.negated_inverse[lane] = -word_inverse(batch[lane].front());
  }
}

PRESS_IFMA void store(CandidateBatch& batch, const Numbers& x) {
  for (std::size_t lane = 0; lane < kLanes; ++lane) {
    batch[lane] = {};
    for (std::size_t i = 0; i < kLimbs; ++i) {
      const std::size_t word = i * kLimbBits / 64;
      const __uint128_t placed = __uint128_t{x[i][lane]} << (i * kLimbBits % 64);
      batch[lane][word] |= static_cast<std::uint64_t>(placed);
      if (word + 1 < batch[lane].size()) batch[lane][word + 1] |= static_cast<std::uint64_t>(placed >> 64U);
    }
  }
}

[[gnu::noinline]] PRESS_IFMA void raise_two(CandidateBatch& residues, const CandidateBatch& batch) {
  constexpr std::size_t kTopBit = 1023;
  Moduli n{};
  load(n, batch);

  // The exponent's top bit is set, so the power starts at 2, which is 2^1041 in Montgomery's form.
  Numbers x{};
  x[kTopBit / kLimbBits] += std::uint64_t{1} << (kTopBit % kLimbBits);
  for (std::size_t bit = kTopBit; bit <= kLimbs * kLimbBits; ++bit) double_modulo(x, n.limbs);

  Columns columns;
  for (std::size_t bit = kTopBit; bit-- > 0;) {
    square(columns, x);
    // n - 1 has the bits of n, but for the last.
    reduce(x, columns, n, bit == 0 ? Lanes{} : (n.limbs[bit / kLimbBits] >> (bit % kLimbBits)) & 1U);
  }

  // This step leaves Montgomery's form. It gives at most n, and n itself divides no power of two.
  columns = {};
  for (std::size_t i = 0; i < kLimbs; ++i) columns[i] = x[i];
  reduce(x, columns, n, Lanes{});
  store(residues, x);
}

}  // namespace
}  // namespace ifma

CandidateBatch ifma_fermat_residues(const CandidateBatch& batch) {
  CandidateBatch residues;
  ifma::raise_two(residues, batch);
  ifma::wipe_traces();
  return residues;
}

Survivors ifma_screen(const CandidateBatch& batch) {
  // The residue of a prime is 1, and the others are thrown away, so these are no secret.
  const CandidateBatch residues = ifma_fermat_residues(batch);
  constexpr Candidate kOne{1};
  Survivors survivors;
  for (std::size_t lane = 0; lane < residues.size(); ++lane) survivors[lane] = residues[lane] == kOne;
  return survivors;
}

}  // namespace press
