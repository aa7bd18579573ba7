#pragma once

#include "keys/hsm_settings.hpp"

namespace press {

// This header knows which attributes of a new key pair an operator may set (PKCS#11 sections 4.7 to 4.9).

enum class KeyHalf : std::uint8_t { public_key, private_key };

/// Reads a setting such as "CKA_DERIVE" with "false". Throws an input error if the attribute is unknown, or if the key
/// would be unsafe or useless with it.
[[nodiscard]] KeyAttributes::value_type parse_key_attribute(KeyHalf half, std::string_view name,
                                                            std::string_view value);

/// Returns the template for one half of a new RSA-2048 key pair, with the operator's `changes` made to it.
[[nodiscard]] KeyAttributes new_key_template(KeyHalf half, const Bytes& id, std::string_view label,
                                             const KeyAttributes& changes);

}  // namespace press
