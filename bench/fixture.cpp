// `apply` for the press.yaml of the working directory, with keys that cost next to nothing and PROTECT NOTHING: they
// share their primes, so anyone can factor them. It only builds benchmark repositories, and is never installed.

#include <cstdio>

#include "engine/operations/operations.hpp"
#include "support/error.hpp"

namespace press {
namespace {

/// Pairs each new prime with all earlier ones, so that 200 primes give 19,900 different keys.
class SharedPrimeKeys final : public KeySource {
 public:
  OneTimeKey one_time_key() override { return OneTimeKey{std::make_unique<SoftwareKey>(ca_key())}; }

  SoftwareKey ca_key() override {
    while (true) {
      const auto [p, q] = next_pair();
      auto key = SoftwareKey::from_primes(*p, *q);
      if (key && !key->public_key().id().name_starts_with_dash()) return std::move(*key);
    }
  }

 private:
  std::pair<const BIGNUM*, const BIGNUM*> next_pair() {
    const std::scoped_lock lock{mutex_};
    while (partner_ + 1 >= primes_.size()) {
      primes_.push_back(search_.next_prime());
      partner_ = 0;
    }
    return {primes_.back().get(), primes_[partner_++].get()};
  }

  std::mutex mutex_;
  SmallPrimeSieve sieve_;
  PrimeSearch search_{sieve_};
  std::vector<BigNumber> primes_;
  std::size_t partner_ = 0;
};

void apply_with_shared_primes() {
  const auto files = make_posix_file_system();
  const Configuration configuration = load_configuration(*files, std::filesystem::absolute("press.yaml"));
  SystemClock clock;
  SharedPrimeKeys keys;
  const Encoder encoder;
  Progress progress;
  const Environment world{*files, clock, keys, encoder, progress, [] { return std::optional<Secret>{}; }};
  Instance instance{configuration.settings, world, open_state(configuration.settings, world, true)};
  // The repository is written once, by the benchmark.
  const ChangeReport report = make_change(instance, apply_configuration(configuration, false),
                                          {.actor = {"bench", "apply"}, .commit_only = true});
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
