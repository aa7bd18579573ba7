#pragma once

#include <bitset>

#include "keys/candidate.hpp"

namespace press {

// These functions use AVX-512 IFMA to weed out composite numbers, eight candidates at a time.

using CandidateBatch = std::array<Candidate, 8>;
/// The bits say which members of a batch may be prime.
using Survivors = std::bitset<std::tuple_size_v<CandidateBatch>>;

// Both functions need InstructionSet::avx512_ifma, and odd numbers of exactly 1024 bits. Neither has a branch or a
// memory access that depends on the numbers.

/// Returns 2^(n - 1) modulo n, for each n.
[[nodiscard]] CandidateBatch ifma_fermat_residues(const CandidateBatch& batch);

/// Runs Fermat's test to base 2: every prime survives, and hardly anything else.
[[nodiscard]] Survivors ifma_screen(const CandidateBatch& batch);

}  // namespace press
