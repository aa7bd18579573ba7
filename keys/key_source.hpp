#pragma once

#include <mutex>

#include "keys/prime_search.hpp"
#include "keys/software_key.hpp"
#include "support/per_process.hpp"

namespace press {

/// Where new keys come from. None gives a file name that starts with "-". Safe to share between threads.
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
  /// A search ends with candidates in hand, which the next key can use. There are as many as threads have needed.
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
