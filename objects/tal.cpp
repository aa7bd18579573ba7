#include "objects/tal.hpp"

#include <fmt/core.h>

#include "support/error.hpp"
#include "support/text.hpp"
#include "support/text_decoding.hpp"

namespace press {

std::string parse_anchor_uri(std::string_view text) {
  std::string uri = HttpsUri::has_scheme(text) ? HttpsUri::parse(text).str() : RsyncUri::parse(text).str();
  if (uri.ends_with('/'))
    reject_input(fmt::format("{} is a directory", in_quotes(text)), "name the trust anchor's certificate");
  return uri;
}

Tal Tal::parse(ByteView file) {
  const std::string text = decode_text(file);
  Tal tal;
  std::string key;
  for (const std::string_view raw : split(text, '\n')) {
    const std::string_view line = trim(raw);
    if (line.starts_with('#')) {
      tal.comments.emplace_back(trim(line.substr(1)));
    } else if (key.empty() && line.find("://") != std::string_view::npos) {
      tal.uris.push_back(parse_anchor_uri(line));
    } else {
      key += line;
    }
  }
  const auto der = from_base64(key);
  if (tal.uris.empty() || !der || der->empty()) {
    reject_input("it is not a TAL (RFC 8630 section 2.2)", "a TAL has URIs, an empty line, and a key in base64");
  }
  tal.key = PublicKey::from_der(*der);
  return tal;
}

std::string Tal::to_string() const {
  constexpr std::size_t kLineLength = 64;
  std::string text;
  for (const std::string& comment : comments) text += fmt::format("# {}\n", comment);
  text += join(uris, "\n") + "\n\n";
  const std::string encoded = to_base64(key.der());
  for (std::size_t at = 0; at < encoded.size(); at += kLineLength) text += encoded.substr(at, kLineLength) + '\n';
  return text;
}

}  // namespace press
