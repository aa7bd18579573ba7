#include <benchmark/benchmark.h>

#include "keys/key_source.hpp"
#include "keys/prime_search.hpp"
#include "support/parallel.hpp"

namespace press {
namespace {

void make_keys(benchmark::State& state, KeyMethod method) {
  KeyGenerator generator{{.one_time = method}};
  while (state.KeepRunning()) benchmark::DoNotOptimize(generator.one_time_key());
}

/// What KeyGenerator does on a processor that has only these instructions. OpenSSL still uses IFMA unless it is
/// hidden by OPENSSL_ia32cap=':~0x200000'.
void make_keys(benchmark::State& state, InstructionSet instructions) {
  const SmallPrimeSieve sieve{instructions};
  PrimeSearch search{sieve, composite_screen(instructions)};
  while (state.KeepRunning()) {
    std::optional<SoftwareKey> key;
    while (!key || key->public_key().id().name_starts_with_dash()) {
      const BigNumber p = search.next_prime();
      key = SoftwareKey::from_primes(*p, *search.next_prime());
    }
  }
}

/// What a thousand manifests cannot do without, on all cores: a key each, and signatures on it, its certificate and
/// its CRL.
void sign_thousand(benchmark::State& state, KeyMethod method) {
  KeyGenerator generator{{.one_time = method}};
  const SoftwareKey issuer = generator.ca_key();
  while (state.KeepRunning()) {
    parallel_for(1000, [&](std::size_t /*index*/) {
      benchmark::DoNotOptimize(generator.one_time_key().sign(as_bytes("manifest")));
      benchmark::DoNotOptimize(issuer.sign(as_bytes("certificate")));
      benchmark::DoNotOptimize(issuer.sign(as_bytes("CRL")));
    });
  }
}

// The time to find a prime varies widely, so the counts are fixed and large.
BENCHMARK_CAPTURE(make_keys, openssl, KeyMethod::openssl)->Iterations(60)->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(make_keys, fast, KeyMethod::fast)->Iterations(500)->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(make_keys, portable, InstructionSet::portable)->Iterations(120)->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(sign_thousand, manifests, KeyMethod::fast)->Iterations(1)->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace press
