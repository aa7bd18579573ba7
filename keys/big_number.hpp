#pragma once

#include <openssl/bn.h>

#include "support/openssl.hpp"

namespace press {

// These helpers allocate OpenSSL's big numbers for arithmetic on secrets.

using BigNumber = Handle<BIGNUM, BN_clear_free>;
using BigContext = Handle<BN_CTX, BN_CTX_free>;

/// Returns zero, marked so that OpenSSL takes its constant-time paths and wipes every copy it makes.
[[nodiscard]] inline BigNumber secret_number() {
  BigNumber number{check_openssl(BN_secure_new(), "allocate a number")};
  BN_set_flags(number.get(), BN_FLG_CONSTTIME);
  return number;
}

[[nodiscard]] inline BigContext secret_context() {
  return BigContext{check_openssl(BN_CTX_secure_new(), "allocate numbers")};
}

inline void check_arithmetic(int result) { check_openssl(result, "compute a key"); }

}  // namespace press
