#pragma once

#include <memory>
#include <string_view>

namespace press {

// These helpers own OpenSSL's handles and turn its failures into exceptions.

template <auto Free>
struct FreeWith {
  template <class T>
  void operator()(T* handle) const {
    Free(handle);
  }
};

/// Owns a C handle that `Free` releases.
template <class T, auto Free>
using Handle = std::unique_ptr<T, FreeWith<Free>>;

/// Throws with the reason from this thread's OpenSSL error queue.
[[noreturn]] void fail_openssl(std::string_view action);

inline void check_openssl(int result, std::string_view action) {
  if (result <= 0) fail_openssl(action);
}

template <class T>
T* check_openssl(T* result, std::string_view action) {
  if (result == nullptr) fail_openssl(action);
  return result;
}

}  // namespace press
