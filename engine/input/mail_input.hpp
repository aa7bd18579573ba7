#pragma once

#include <optional>
#include <string>
#include <vector>

#include "support/bytes.hpp"

namespace press {

// This header takes the text out of mail that was saved to a file (RFC 2045 and RFC 2046).

constexpr std::uint64_t kLargestMail = 10'000'000;

struct MailPart {
  /// The text is UTF-8 with LF line ends, and has no transfer encoding left.
  std::string text;
  bool is_attachment = false;
  bool is_html = false;
};

/// Returns the parts that are text, also those of forwarded messages and of all messages of a mailbox. Returns nothing
/// for a file that does not start with MIME headers. Throws an input error past the limits on parts and lines.
[[nodiscard]] std::optional<std::vector<MailPart>> read_mail(ByteView file);

/// Decodes a body that was copied without its headers (RFC 2045 section 6.7).
[[nodiscard]] std::string decode_quoted_printable(std::string_view body);

/// Returns what a mail program shows of HTML, as far as ASCII goes.
[[nodiscard]] std::string text_of_html(std::string_view html);

}  // namespace press
