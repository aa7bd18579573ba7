#pragma once

// This header has what the code for AVX-512 IFMA shares. Only functions marked PRESS_IFMA use those instructions, so
// the program still runs on any x86-64 processor. For other processors the same code compiles to plain C++, and is
// never chosen.

#include <cstring>

#include "keys/candidate.hpp"

#if defined(__x86_64__)
#include <immintrin.h>
#define PRESS_IFMA __attribute__((target("avx512f,avx512ifma")))
#else
#define PRESS_IFMA
#endif

namespace press::ifma {

constexpr std::size_t kLanes = 8;
constexpr unsigned kLimbBits = 52;
constexpr std::uint64_t kLimbMask = (std::uint64_t{1} << kLimbBits) - 1;
/// Twenty limbs have 1040 bits: a candidate, and 16 to spare.
constexpr std::size_t kLimbs = 20;

/// A value of this type fills one register. Operators work on each lane.
using Lanes = std::uint64_t __attribute__((vector_size(kLanes * sizeof(std::uint64_t))));

// add_low and add_high multiply the low 52 bits of `a` and `b`, and add one half of the 104-bit product to `sum`.
#if defined(__x86_64__)
PRESS_IFMA inline Lanes add_low(Lanes sum, Lanes a, Lanes b) {
  return Lanes(_mm512_madd52lo_epu64(__m512i(sum), __m512i(a), __m512i(b)));
}
PRESS_IFMA inline Lanes add_high(Lanes sum, Lanes a, Lanes b) {
  return Lanes(_mm512_madd52hi_epu64(__m512i(sum), __m512i(a), __m512i(b)));
}
#else
inline Lanes add_low(Lanes sum, Lanes a, Lanes b) { return sum + ((a * b) & kLimbMask); }
inline Lanes add_high(Lanes sum, Lanes a, Lanes b) {
  for (std::size_t lane = 0; lane < kLanes; ++lane) {
    sum[lane] += static_cast<std::uint64_t>((__uint128_t{a[lane] & kLimbMask} * (b[lane] & kLimbMask)) >> kLimbBits);
  }
  return sum;
}
#endif

[[nodiscard]] inline std::uint64_t limb_of(const Candidate& number, std::size_t index) {
  const std::size_t word = index * kLimbBits / 64;
  const __uint128_t above = word + 1 < number.size() ? number[word + 1] : 0;
  return static_cast<std::uint64_t>(((above << 64U) | number[word]) >> (index * kLimbBits % 64)) & kLimbMask;
}

/// Overwrites what a function that has just returned left on the stack and in the vector registers. No destructor
/// reaches those copies. That function must not be inlined.
[[gnu::noinline]] PRESS_IFMA inline void wipe_traces() {
  std::array<unsigned char, std::size_t{32} * 1024> stack;
  explicit_bzero(stack.data(), stack.size());
#if defined(__x86_64__)
  asm volatile(
      "vzeroall\n"
      ".irp n,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31\n"
      "vpxord %%zmm\\n, %%zmm\\n, %%zmm\\n\n"
      ".endr" ::
          : "xmm0", "xmm1", "xmm2", "xmm3", "xmm4", "xmm5", "xmm6", "xmm7", "xmm8", "xmm9", "xmm10", "xmm11", "xmm12",
            "xmm13", "xmm14", "xmm15", "xmm16", "xmm17", "xmm18", "xmm19", "xmm20", "xmm21", "xmm22", "xmm23", "xmm24",
            "xmm25", "xmm26", "xmm27", "xmm28", "xmm29", "xmm30", "xmm31");
#endif
}

}  // namespace press::ifma
