#include "protocol/xml_writer.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "support/text.hpp"
#include "support/xml.hpp"

namespace press {
namespace {

/// XML 1.0 section 2.2 forbids U+FFFE and U+FFFF as well as what printable() escapes.
std::string legal_characters(std::string_view text) {
  return replace_all(replace_all(printable(text), "\xef\xbf\xbe", "\\ufffe"), "\xef\xbf\xbf", "\\uffff");
}

/// Returns the length of the control character that `text` starts with, if XML can carry it as a reference; or else 0.
std::size_t control_length(std::string_view text) {
  if (text[0] == '\t' || text[0] == '\n' || text[0] == '\r' || text[0] == '\x7f') return 1;
  return text.size() > 1 && text[0] == '\xc2' && (static_cast<unsigned char>(text[1]) & 0xe0U) == 0x80 ? 2 : 0;
}

/// Whatever was read from an attribute is written back unchanged, as a peer's tag must be.
std::string attribute_value(std::string_view text) {
  std::string value;
  std::size_t start = 0;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const std::size_t length = control_length(text.substr(at));
    if (length == 0) continue;
    value += xml_escape(legal_characters(text.substr(start, at - start)));
    start = at + length;
    value += fmt::format("&#{};", static_cast<unsigned char>(text[start - 1]));
  }
  return value + xml_escape(legal_characters(text.substr(start)));
}

}  // namespace

std::string plain_prose(std::string_view text, std::size_t longest) {
  std::string line{trim(text)};
  std::ranges::replace_if(line, [](char c) { return c == '\n' || c == '\r' || c == '\t'; }, ' ');
  std::ranges::replace(line, '<', '[');
  std::ranges::replace(line, '>', ']');
  line = replace_all(legal_characters(line), "&", "\\x26");
  if (line.size() <= longest) return line;
  while (longest > 0 && (static_cast<unsigned char>(line[longest]) & 0xc0U) == 0x80) --longest;
  return std::string{trim(std::string_view{line}.substr(0, longest))};
}

XmlWriter::XmlWriter(std::string_view root, std::string_view name_space) { open(root).attribute("xmlns", name_space); }

XmlWriter& XmlWriter::open(std::string_view name) {
  if (in_tag_) xml_ += ">\n";
  xml_.append(2 * open_.size(), ' ').append("<").append(name);
  open_.push_back(name);
  in_tag_ = true;
  return *this;
}

XmlWriter& XmlWriter::attribute(std::string_view name, std::string_view value) {
  xml_.append(" ").append(name).append("=\"").append(attribute_value(value)).append("\"");
  return *this;
}

XmlWriter& XmlWriter::optional_attribute(std::string_view name, const std::optional<std::string>& value) {
  return value ? attribute(name, *value) : *this;
}

void XmlWriter::close() {
  if (!in_tag_) {
    xml_.append(2 * (open_.size() - 1), ' ');
    close_after_content();
    return;
  }
  xml_ += "/>\n";
  open_.pop_back();
  in_tag_ = false;
}

void XmlWriter::close_with_prose(std::string_view text, std::size_t longest) {
  xml_.append(">").append(plain_prose(text, longest));
  close_after_content();
}

void XmlWriter::close_with_base64(ByteView bytes) {
  xml_ += '>';
  append_base64(xml_, bytes);
  close_after_content();
}

std::string XmlWriter::finish() {
  while (!open_.empty()) close();
  return std::move(xml_);
}

void XmlWriter::close_after_content() {
  xml_.append("</").append(open_.back()).append(">\n");
  open_.pop_back();
  in_tag_ = false;
}

}  // namespace press
