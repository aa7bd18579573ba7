// `apply` for the press.yaml of the working directory, with keys that cost next to nothing and PROTECT NOTHING: they
// share their primes, so anyone can factor them. It only builds benchmark repositories, and is never installed.

#include <cstdio>

#include "engine/operations/operations.hpp"
#include "objects/encoder.hpp"
#include "support/error.hpp"
#include "tests/kit/quick_keys.hpp"

namespace press {
namespace {

void apply_with_shared_primes() {
  const auto files = make_posix_file_system();
  const Configuration configuration = load_configuration(*files, std::filesystem::absolute("press.yaml"));
  SystemClock clock;
  test::QuickKeys keys;
  const Encoder encoder;
  Progress progress;
  const Environment world{*files, clock, keys, encoder, progress, [] { return std::optional<Secret>{}; }};
  const auto instance = Instance::create(configuration.settings, world);
  // The repository is written once, by the benchmark.
  const ChangeReport report =
      commit_change(*instance, apply_configuration(configuration, false), {.actor = {"bench", "apply"}});
  if (!report.problems.empty()) throw Error{report.problem_kind, report.problems};
}

}  // namespace
}  // namespace press

int main() {
  try {
    press::apply_with_shared_primes();
    return 0;
  } catch (const std::exception& error) {
    std::ignore = std::fputs(error.what(), stderr);
    return 1;
  }
}
