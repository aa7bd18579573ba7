#pragma once

#include <bitset>

#include "keys/candidate.hpp"

namespace press {

using CandidateBatch = std::array<Candidate, 8>;
/// Which members of a batch may be prime.
using Survivors = std::bitset<std::tuple_size_v<CandidateBatch>>;

// Both need InstructionSet::avx512_ifma, and odd numbers of exactly 1024 bits. Neither has a branch or a memory
// access that depends on the numbers.

/// 2^(n - 1) modulo n, for each n.
[[nodiscard]] CandidateBatch ifma_fermat_residues(const CandidateBatch& batch);

/// Fermat's test to base 2: every prime survives, and hardly anything else.
[[nodiscard]] Survivors ifma_screen(const CandidateBatch& batch);

}  // namespace press
