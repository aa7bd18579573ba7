#pragma once

#include <string>

#include "support/bytes.hpp"

namespace press {

/// Turns a text file, however it was saved, into UTF-8 with LF line ends and plain spaces. Recognises UTF-16 and
/// UTF-32 with or without a byte-order mark; what is not UTF-8 either is read as Latin-1, which can garble a comment
/// but no address or number. Line numbers are preserved. Throws for a file that is not text.
[[nodiscard]] std::string decode_text(ByteView bytes);

/// Returns iconv's name for UTF-16 or UTF-32, or null for any other text. It goes by the byte-order mark, or else by
/// where the zero bytes of a first ASCII character fall (YAML 1.2 section 5.2).
[[nodiscard]] const char* wide_encoding(std::string_view text);

}  // namespace press
