#pragma once

#include <openssl/crypto.h>

#include <type_traits>

namespace press {

/// Wraps a plain value and overwrites it on destruction.
template <class T>
  requires std::is_trivially_copyable_v<T>
struct Wiped {
  T value{};

  ~Wiped() { OPENSSL_cleanse(&value, sizeof value); }
};

}  // namespace press
