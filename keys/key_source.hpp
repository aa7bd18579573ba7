#pragma once

#include "keys/small_prime_sieve.hpp"
#include "keys/software_key.hpp"

namespace press {

/// Where new keys come from. None gives a file name that starts with "-". Safe to share between threads.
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
  explicit KeyGenerator(KeyMethods methods) : methods_(methods) {}

  [[nodiscard]] SoftwareKey ca_key() override { return generate(methods_.ca); }
  [[nodiscard]] OneTimeKey one_time_key() override;

 private:
  [[nodiscard]] SoftwareKey generate(KeyMethod method) const;
  [[nodiscard]] std::optional<SoftwareKey> from_own_primes() const;

  KeyMethods methods_;
  SmallPrimeSieve sieve_;
};

}  // namespace press
