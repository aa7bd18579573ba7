#include "objects/pem.hpp"

#include "support/der.hpp"
#include "support/error.hpp"
#include "support/text.hpp"
#include "support/text_decoding.hpp"

namespace press {

bool may_be_text(ByteView file) {
  return !file.empty() && file.front() != static_cast<std::uint8_t>(der::Tag::sequence);
}

Bytes unwrap_pem(ByteView file) {
  if (!may_be_text(file)) return to_bytes(file);
  const std::string text = decode_text(file);
  std::optional<std::string> body;
  for (const std::string_view raw : split(text, '\n')) {
    const std::string_view line = trim(raw);
    if (line.starts_with("-----BEGIN ") && !line.ends_with(" KEY-----") && !line.ends_with(" PARAMETERS-----")) {
      body.emplace();
    } else if (body && line.starts_with("-----END ")) {
      if (auto content = from_base64(*body)) return std::move(*content);
      break;
    } else if (body) {
      body->append(line);
    }
  }
  reject_input("it is neither DER nor a whole PEM block with a request, certificate or CRL",
               "check that it is the right file");
}

}  // namespace press
