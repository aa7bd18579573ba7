#include <cstdlib>

#include "tests/fuzz/targets.hpp"

/// Runs the target that PRESS_FUZZ_TARGET names.
// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const auto target = [] {
    const char* name = secure_getenv("PRESS_FUZZ_TARGET");
    return press::test::fuzz_targets().at(name != nullptr ? name : "");
  }();
  target({data, size});
  return 0;
}
