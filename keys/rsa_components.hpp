#pragma once

#include <openssl/evp.h>

#include <initializer_list>
#include <utility>

#include "support/openssl.hpp"

namespace press {

/// Makes a key from its numbers, by OpenSSL's names for them. That is many times quicker than its decoders.
/// `selection` is EVP_PKEY_KEYPAIR or EVP_PKEY_PUBLIC_KEY.
[[nodiscard]] Handle<EVP_PKEY, EVP_PKEY_free> load_rsa_components(
    int selection, std::initializer_list<std::pair<const char*, const BIGNUM*>> components);

}  // namespace press
