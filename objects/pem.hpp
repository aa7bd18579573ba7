#pragma once

#include "support/bytes.hpp"

namespace press {

// These functions let a file be read whether it is in PEM or binary.

/// Returns the content of the first PEM block (RFC 7468) that is not a key; a binary file comes back as it is. Without
/// PEM lines, it returns the one object that the text has in base64, as some routers print their requests.
[[nodiscard]] Bytes unwrap_pem(ByteView file);

/// Returns false for a file that is empty, or starts as DER and BER objects do.
[[nodiscard]] bool may_be_text(ByteView file);

}  // namespace press
