#pragma once

#include <cstdint>

namespace press {

/// Names the instructions that our own arithmetic runs on. OpenSSL chooses for itself.
enum class InstructionSet : std::uint8_t { portable, avx512_ifma };

/// Returns the fastest instruction set that both the processor and the operating system support.
[[nodiscard]] inline InstructionSet best_instruction_set() {
#if defined(__x86_64__)
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512ifma")) return InstructionSet::avx512_ifma;
#endif
  return InstructionSet::portable;
}

}  // namespace press
