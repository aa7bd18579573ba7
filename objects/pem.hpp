#pragma once

#include "support/bytes.hpp"

namespace press {

/// The content of the first PEM block (RFC 7468) that is not a key; a binary file comes back as it is.
[[nodiscard]] Bytes unwrap_pem(ByteView file);

/// False for what is empty, or starts as DER and BER objects do.
[[nodiscard]] bool may_be_text(ByteView file);

}  // namespace press
