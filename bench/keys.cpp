#include <benchmark/benchmark.h>

#include "keys/key_source.hpp"

namespace press {
namespace {

void make_keys(benchmark::State& state, KeyMethod method) {
  KeyGenerator generator{{.one_time = method}};
  while (state.KeepRunning()) benchmark::DoNotOptimize(generator.one_time_key());
}

// The time to find a prime varies widely, so the counts are fixed and large.
BENCHMARK_CAPTURE(make_keys, openssl, KeyMethod::openssl)->Iterations(80)->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(make_keys, fast, KeyMethod::fast)->Iterations(400)->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace press
