#include "engine/input/mail_input.hpp"

#include <fmt/core.h>
#include <gmime/gmime.h>

#include <algorithm>
#include <charconv>
#include <map>

#include "support/error.hpp"
#include "support/openssl.hpp"
#include "support/text.hpp"
#include "support/text_decoding.hpp"

namespace press {
namespace {

constexpr const char* kMailRemedy = "save the attachment or the XML to a file of its own, and give that";

template <class T>
using MimeHandle = Handle<T, g_object_unref>;

/// Returns the object as a T, or null if it is not of that type.
template <class T>
T* as_mime(void* object, GType type) {
  return g_type_check_instance_is_a(static_cast<GTypeInstance*>(object), type) != 0 ? static_cast<T*>(object) : nullptr;
}

void start_gmime() { [[maybe_unused]] static const bool is_started = (g_mime_init(), true); }

/// Removes the first line from `rest`, and returns it without its line end.
std::string_view take_mail_line(std::string_view& rest) {
  std::string_view line = rest.substr(0, rest.find('\n'));
  rest.remove_prefix(std::min(line.size() + 1, rest.size()));
  if (line.ends_with('\r')) line.remove_suffix(1);
  return line;
}

/// Returns the name of the header field that a line starts, in lower case, or an empty string.
std::string mail_field_name(std::string_view line) {
  const std::size_t colon = line.find(':');
  if (colon == std::string_view::npos) return {};
  const std::string_view name = trim(line.substr(0, colon));
  const bool is_name =
      line.starts_with(name) && std::ranges::all_of(name, [](char c) { return c > ' ' && c <= '~' && c != '<'; });
  return is_name ? to_lower(name) : "";
}

bool has_mime_headers(std::string_view text) {
  if (text.starts_with("From ")) return true;
  for (bool is_first = true; !text.empty(); is_first = false) {
    const std::string_view line = take_mail_line(text);
    const std::string name = mail_field_name(line);
    if (name == "content-type" || name == "content-transfer-encoding") return true;
    if (line.empty() || (is_first && name.empty())) break;
  }
  return false;
}

/// GMime builds the whole tree before it returns, and recurses into nested messages and groups of addresses.
void limit_mail(std::string_view text) {
  const auto limit = [](std::size_t count, std::size_t most, std::string_view what) {
    if (count > most) reject_input(fmt::format("the mail has more than the limit of {} {}", most, what), kMailRemedy);
  };
  std::size_t lines = 0;
  std::size_t parts = 0;
  std::size_t field_size = 0;
  std::size_t fields = 0;
  std::size_t in_fields = 0;
  bool is_in_field = false;
  while (!text.empty()) {
    const std::string_view line = take_mail_line(text);
    limit(++lines, 200'000, "lines");
    const std::string name = mail_field_name(line);
    if (name == "content-type" || line.starts_with("--") || line.starts_with("From "))
      limit(++parts, 1000, "boundaries and parts");
    if (!line.starts_with(' ') && !line.starts_with('\t')) {
      is_in_field = !name.empty();
      field_size = 0;
      if (is_in_field) limit(++fields, 20'000, "headers");
    }
    if (is_in_field) limit(in_fields += line.size(), 2'000'000, "bytes in headers");
    if (is_in_field)
      field_size += static_cast<std::size_t>(
          std::ranges::count_if(line, [](char c) { return c == ':' || c == ',' || c == ';'; }));
    limit(field_size, 1000, "items in one header");
  }
}

/// Blanks may be added after a soft line break on the way (RFC 2045 section 6.7), and GMime does not expect them.
std::string without_transport_padding(std::string_view text) {
  std::string plain;
  for (const char c : text) {
    const std::size_t last = c == '\n' ? plain.find_last_not_of(" \t") : std::string::npos;
    if (last != std::string::npos && plain[last] == '=') plain.resize(last + 1);
    plain += c;
  }
  return plain;
}

/// Joins the lines that the sender's program has broken (RFC 3676 section 4.1).
std::string unflowed(std::string_view text, bool deletes_space) {
  std::string joined;
  std::optional<std::size_t> open_depth;
  while (!text.empty()) {
    std::string_view line = take_mail_line(text);
    const std::size_t depth = std::min(line.find_first_not_of('>'), line.size());
    line.remove_prefix(depth);
    if (line.starts_with(' ')) line.remove_prefix(1);
    if (open_depth != depth) joined += (joined.empty() ? "" : "\n") + std::string(depth, '>') + (depth > 0 ? " " : "");
    open_depth = line.ends_with(' ') && line != "-- " ? std::optional{depth} : std::nullopt;
    joined += line.substr(0, line.size() - (open_depth && deletes_space ? 1 : 0));
  }
  return joined + '\n';
}

void read_mail_leaf(GMimeObject* object, GMimePart* leaf, std::vector<MailPart>& parts) {
  GMimeDataWrapper* content = g_mime_part_get_content(leaf);
  if (content == nullptr) return;
  const MimeHandle<GMimeStream> decoded{g_mime_stream_mem_new()};
  g_mime_data_wrapper_write_to_stream(content, decoded.get());
  const GByteArray* bytes =
      g_mime_stream_mem_get_byte_array(as_mime<GMimeStreamMem>(decoded.get(), GMIME_TYPE_STREAM_MEM));
  MailPart part{.is_attachment = g_mime_part_is_attachment(leaf) != 0 || g_mime_part_get_filename(leaf) != nullptr,
                .is_html = g_mime_content_type_is_type(g_mime_object_get_content_type(object), "text", "html") != 0};
  // Pictures, signatures and archives are no text.
  if (bytes->len == 0 || !Problems{}.attempt({}, [&] { part.text = decode_text({bytes->data, bytes->len}); })) return;
  const auto says = [&](const char* parameter, std::string_view wanted) {
    const char* value = g_mime_object_get_content_type_parameter(object, parameter);
    return value != nullptr && to_lower(value) == wanted;
  };
  if (says("format", "flowed")) part.text = unflowed(part.text, says("delsp", "yes"));
  parts.push_back(std::move(part));
}

void read_mail_parts(GMimeObject* object, int depth, std::vector<MailPart>& parts) {
  constexpr int kDeepestMail = 32;
  if (object == nullptr) return;
  if (depth > kDeepestMail) reject_input("the mail is nested deeper than the limit of 32 levels", kMailRemedy);
  if (auto* multipart = as_mime<GMimeMultipart>(object, GMIME_TYPE_MULTIPART)) {
    for (int i = 0; i < g_mime_multipart_get_count(multipart); ++i)
      read_mail_parts(g_mime_multipart_get_part(multipart, i), depth + 1, parts);
  } else if (auto* forwarded = as_mime<GMimeMessagePart>(object, GMIME_TYPE_MESSAGE_PART)) {
    if (GMimeMessage* message = g_mime_message_part_get_message(forwarded))
      read_mail_parts(g_mime_message_get_mime_part(message), depth + 1, parts);
  } else if (auto* leaf = as_mime<GMimePart>(object, GMIME_TYPE_PART)) {
    read_mail_leaf(object, leaf, parts);
  }
}

/// Returns the character that an entity's name stands for, if it is ASCII or a no-break space.
std::optional<char> html_character(std::string_view name) {
  const std::map<std::string_view, char> named{{"lt", '<'},    {"gt", '>'},  {"quot", '"'},
                                               {"apos", '\''}, {"amp", '&'}, {"nbsp", ' '}};
  if (const auto found = named.find(name); found != named.end()) return found->second;
  if (!name.starts_with('#')) return std::nullopt;
  const bool is_hex = name.starts_with("#x") || name.starts_with("#X");
  const std::string_view digits = name.substr(is_hex ? 2 : 1);
  unsigned code = 0;
  if (std::from_chars(digits.begin(), digits.end(), code, is_hex ? 16 : 10).ptr != digits.end()) return std::nullopt;
  if (code == 0xa0) return ' ';
  return code > 0 && code < 0x80 ? std::optional{static_cast<char>(code)} : std::nullopt;
}

}  // namespace

std::optional<std::vector<MailPart>> read_mail(ByteView file) {
  // An editor may have saved it in another encoding. Only a mail with a binary part is no text.
  std::string saved{as_text(file)};
  Problems{}.attempt({}, [&] { saved = without_transport_padding(decode_text(file)); });
  const std::string_view text = std::string_view{saved}.substr(std::min(saved.find_first_not_of(" \n"), saved.size()));
  if (!has_mime_headers(text)) return std::nullopt;
  limit_mail(text);

  start_gmime();
  const MimeHandle<GMimeStream> stream{g_mime_stream_mem_new_with_buffer(text.data(), text.size())};
  const MimeHandle<GMimeParser> parser{g_mime_parser_new_with_stream(stream.get())};
  const bool is_mailbox = text.starts_with("From ");
  if (is_mailbox) g_mime_parser_set_format(parser.get(), GMIME_FORMAT_MBOX);
  std::vector<MailPart> parts;
  do {
    const MimeHandle<GMimeMessage> message{g_mime_parser_construct_message(parser.get(), nullptr)};
    if (!message) break;
    read_mail_parts(g_mime_message_get_mime_part(message.get()), 0, parts);
  } while (is_mailbox && g_mime_parser_eos(parser.get()) == 0);
  if (parts.empty()) return std::nullopt;
  return parts;
}

std::string decode_quoted_printable(std::string_view body) {
  const std::string text = without_transport_padding(body);
  GMimeEncoding state;
  g_mime_encoding_init_decode(&state, GMIME_CONTENT_ENCODING_QUOTEDPRINTABLE);
  std::string decoded(g_mime_encoding_outlen(&state, text.size()), '\0');
  decoded.resize(g_mime_encoding_flush(&state, text.data(), text.size(), decoded.data()));
  return decoded;
}

std::string text_of_html(std::string_view html) {
  constexpr std::size_t kLongestEntity = 10;
  std::string text;
  for (std::size_t at = 0; at < html.size(); ++at) {
    if (html[at] == '<') {
      const std::size_t end = std::min(html.find('>', at), html.size());
      const std::string_view tag = html.substr(at + 1, end - at - 1);
      const std::string name = to_lower(tag.substr(0, tag.find_first_of(" \n/", 1)));
      if (name == "br" || name == "div" || name == "/div" || name == "p" || name == "/p") text += '\n';
      at = end;
      continue;
    }
    const std::size_t length = html[at] == '&' ? html.substr(at, kLongestEntity).find(';') : std::string_view::npos;
    const auto character =
        length == std::string_view::npos ? std::nullopt : html_character(html.substr(at + 1, length - 1));
    text += character.value_or(html[at]);
    if (character) at += length;
  }
  return text;
}

}  // namespace press
