#pragma once

#include <mutex>

#include "keys/prime_search.hpp"
#include "keys/software_key.hpp"
#include "support/per_process.hpp"

namespace press {

/// A key source supplies new keys. No key gives a file name that starts with "-". Threads may share a source.
/// After a fork, parent and child share no key and no prime.
class KeySource {
 public:
  virtual ~KeySource() = default;
  [[nodiscard]] virtual SoftwareKey ca_key() = 0;
  [[nodiscard]] virtual OneTimeKey one_time_key() = 0;
};

enum class KeyMethod : std::uint8_t { openssl, fast };

struct KeyMethods {
  KeyMethod ca = KeyMethod::openssl;
  KeyMethod one_time = KeyMethod::fast;

  bool operator==(const KeyMethods&) const = default;
};

/// Makes each key when it is asked for.
class KeyGenerator final : public KeySource {
 public:
  explicit KeyGenerator(KeyMethods methods);

  [[nodiscard]] SoftwareKey ca_key() override { return generate(methods_.ca); }
  [[nodiscard]] OneTimeKey one_time_key() override;

 private:
  /// A search ends with unused candidates, which the next key can use. One search is kept for each thread that has
  /// needed one at the same time.
  struct IdleSearches {
    std::mutex mutex;
    std::vector<std::unique_ptr<PrimeSearch>> searches;
  };

  [[nodiscard]] static std::unique_ptr<IdleSearches> start_in_this_process();
  [[nodiscard]] SoftwareKey generate(KeyMethod method);
  [[nodiscard]] std::optional<SoftwareKey> from_own_primes(IdleSearches& idle);

  KeyMethods methods_;
  SmallPrimeSieve sieve_;
  PerProcess<IdleSearches> idle_{start_in_this_process};
};

}  // namespace press
