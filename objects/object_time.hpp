#pragma once

#include "support/bytes.hpp"
#include "support/time.hpp"

namespace press {

/// Returns the time that a file should have under rsync (RFC 9589 section 2): thisUpdate, signing-time or notBefore.
/// Checks no signature. Returns nothing if the file cannot be read as what its name says.
[[nodiscard]] std::optional<Time> object_time(std::string_view name, ByteView content);

}  // namespace press
