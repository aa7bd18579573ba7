#include "support/text_decoding.hpp"

#include <iconv.h>

#include <array>

#include "support/error.hpp"
#include "support/openssl.hpp"
#include "support/text.hpp"

namespace press {
namespace {

using namespace std::string_view_literals;

std::optional<std::string> to_utf8(std::string_view text, const char* encoding) {
  iconv_t opened = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(opened) == -1) fail(std::string("this system cannot read ") + encoding);
  const Handle<void, iconv_close> converter{opened};
  std::string output(text.size() * (encoding == "UTF-8"sv ? 1 : 2), '\0');
  // iconv() does not write to its input.
  char* in = const_cast<char*>(text.data());
  char* out = output.data();
  std::size_t in_left = text.size();
  std::size_t out_left = output.size();
  if (iconv(converter.get(), &in, &in_left, &out, &out_left) == static_cast<std::size_t>(-1)) return std::nullopt;
  output.resize(output.size() - out_left);
  return output;
}

}  // namespace

const char* wide_encoding(std::string_view text) {
  if (text.size() >= 4 && text.substr(2, 2) == "\0\0"sv) return "UTF-32LE";
  if (text.size() >= 4 && text.starts_with("\0\0"sv)) return "UTF-32BE";
  if (text.starts_with("\xff\xfe") || (text.size() >= 2 && text[1] == '\0')) return "UTF-16LE";
  if (text.starts_with("\xfe\xff") || text.starts_with('\0')) return "UTF-16BE";
  return nullptr;
}

std::string decode_text(ByteView bytes) {
  const std::string_view raw = as_text(bytes);
  if (raw.starts_with("PK\x03\x04") || raw.starts_with("\xd0\xcf\x11\xe0")) {
    reject_input("this is a spreadsheet or an archive, not text", "save it as CSV");
  }
  if (raw.starts_with("\x1f\x8b")) reject_input("this file is compressed", "unpack it with gunzip");

  const char* wide = wide_encoding(raw);
  std::optional<std::string> decoded = to_utf8(raw, wide != nullptr ? wide : "UTF-8");
  if (!decoded && wide == nullptr) decoded = to_utf8(replace_all(raw, "\xef\xbb\xbf", ""), "ISO-8859-1");
  if (!decoded || decoded->find('\0') != std::string::npos) {
    reject_input("this is not a text file, or it is cut off or damaged", "save it again as UTF-8");
  }

  constexpr std::array<std::pair<std::string_view, std::string_view>, 8> kReplacements{{
      {"\r\r\n", "\n"},  // CRLF translated twice
      {"\r\n", "\n"},
      {"\r", "\n"},
      {"\ufeff", ""},   // byte-order mark, also in the middle of files that were joined
      {"\u200b", ""},   // zero-width space
      {"\u00a0", " "},  // no-break space
      {"\u202f", " "},  // narrow no-break space
      {"\u2007", " "},  // figure space
  }};
  std::string text = std::move(*decoded);
  for (const auto& [from, to] : kReplacements) {
    if (text.find(from) != std::string::npos) text = replace_all(text, from, to);
  }
  if (text.ends_with('\x1a')) text.pop_back();  // the DOS end-of-file mark
  return text;
}

}  // namespace press
