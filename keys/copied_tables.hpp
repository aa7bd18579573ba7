#pragma once

#include "support/row_copies.hpp"

namespace press {

// These are the key store's tables whose rows have copies. Private keys have none, so that each is in one place.

inline constexpr CopiedTable kKeyEncryptionRow{"key_encryption", "salt, memory_kib, passes, lanes, passphrase_check",
                                               0};
inline constexpr CopiedTable kHsmKeyRows{
    "hsm_keys", "key_id, object_id, hsm, uri, ca, is_identity, state, reserved_at, public_key, obstacle", 1,
    "key_id IS NOT NULL", LastColumn::editable};

}  // namespace press
