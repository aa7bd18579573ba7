#include "protocol/xml_node.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "support/error.hpp"
#include "support/text.hpp"
#include "support/xml.hpp"

namespace press {
namespace {

class TreeBuilder : public XmlHandler {
 public:
  /// A node takes far more memory than "<a/>" does, while the elements that real messages repeat are long.
  explicit TreeBuilder(std::size_t bytes) : elements_left_(256 + (bytes / 24)) {}

  void open(const XmlElement& element) override {
    if (elements_left_-- == 0) reject_input("the XML has more elements than any message of its size");
    if (element.depth == 0) document_.name_space = element.name_space;
    XmlNode& node = open_.emplace_back();
    node.name = element.name_space == document_.name_space ? std::string{element.name}
                                                           : fmt::format("{{{}}}{}", element.name_space, element.name);
    node.attributes.assign(element.attributes.begin(), element.attributes.end());
  }

  void close(int depth, std::string_view text) override {
    XmlNode node = std::move(open_.back());
    open_.pop_back();
    node.text = trim(text);
    (depth == 0 ? document_.root : open_.back().children.emplace_back()) = std::move(node);
  }

  XmlDocument take() { return std::move(document_); }

 private:
  std::size_t elements_left_;
  std::vector<XmlNode> open_;
  XmlDocument document_;
};

std::size_t count_characters(std::string_view utf8) {
  return static_cast<std::size_t>(
      std::ranges::count_if(utf8, [](char c) { return (static_cast<unsigned char>(c) & 0xc0U) != 0x80; }));
}

void check_names(const XmlNode& node, XmlNode::Names attributes, XmlNode::Names children) {
  for (const auto& [name, value] : node.attributes) {
    if (std::ranges::count(attributes, name) == 0) node.reject("has the unknown attribute " + in_quotes(name));
  }
  for (const XmlNode& child : node.children) {
    if (std::ranges::count(children, child.name) == 0) node.reject("cannot hold the element " + in_quotes(child.name));
  }
}

std::string without_invisible_spaces(std::string text) {
  for (const std::string_view space : {"\u00a0", "\u00ad", "\u2007", "\u2009", "\u200b", "\u200c", "\u200d", "\u200e",
                                       "\u2028", "\u202f", "\u2060", "\u3000", "\ufeff"}) {
    text = replace_all(text, space, "");
  }
  return text;
}

}  // namespace

void XmlNode::reject(std::string_view fault, std::string remedy) const {
  reject_input(fmt::format("the element {} {}", in_quotes(name), fault), std::move(remedy));
}

void XmlNode::allow(Names attribute_names, Names child_names) const {
  check_names(*this, attribute_names, child_names);
  if (!text.empty()) reject("holds the stray text " + in_quotes(text));
}

void XmlNode::allow_text(Names attribute_names) const { check_names(*this, attribute_names, {}); }

std::optional<std::string> XmlNode::find(std::string_view attribute, std::size_t longest) const {
  for (const auto& [key, value] : attributes) {
    if (key != attribute) continue;
    if (value.size() > longest && count_characters(value) > longest)
      reject(fmt::format("has a {} of over {} characters", attribute, longest));
    return value;
  }
  return std::nullopt;
}

std::string XmlNode::get(std::string_view attribute, std::size_t longest) const {
  auto value = find(attribute, longest);
  if (!value) reject(fmt::format("has no {} attribute", attribute));
  return std::move(*value);
}

const XmlNode& XmlNode::only(std::string_view child) const {
  if (std::ranges::count(children, child, &XmlNode::name) != 1)
    reject(fmt::format("must hold exactly one '{}' element", child));
  return *std::ranges::find(children, child, &XmlNode::name);
}

Bytes XmlNode::binary(std::size_t longest) const {
  auto bytes = from_base64(text);
  if (!bytes) bytes = from_base64(without_invisible_spaces(text));
  if (!bytes) reject("does not hold valid base64", "check that nothing was lost or added in copying");
  if (bytes->size() > longest) reject(fmt::format("holds over {} bytes", longest));
  return std::move(*bytes);
}

XmlDocument XmlDocument::parse(std::string_view xml) {
  TreeBuilder builder{xml.size()};
  // The caller has bounded the whole.
  XmlReader reader{builder, {.text = SIZE_MAX}};
  reader.feed(xml);
  reader.finish();
  return builder.take();
}

bool XmlDocument::is_in(std::string_view wanted) const { return name_space == wanted || name_space + '/' == wanted; }

void XmlDocument::expect_root(std::string_view wanted_space, std::string_view name, std::string_view what) const {
  if (root.name == name && is_in(wanted_space)) return;
  reject_input(fmt::format("the XML is not {}: its root is {} in the namespace {}", what, in_quotes(root.name),
                           in_quotes(name_space)));
}

std::string pasted_xml(std::string text) {
  // A mail address or a link may stand in angle brackets too.
  const auto is_markup = [&](std::size_t at) {
    const std::size_t end = text.find_first_of("@/ \n<>", at + 1);
    return end == std::string::npos || (text[end] != '@' && text.compare(end - 1, 3, "://") != 0);
  };
  std::size_t start = text.find('<');
  while (start != std::string::npos && !is_markup(start)) start = text.find('<', start + 1);
  if (start == std::string::npos) return text;
  std::size_t last = text.rfind('<');
  while (!is_markup(last)) last = text.rfind('<', last - 1);
  const std::size_t closing = text.rfind('>', text.find('<', last + 1));
  if (closing != std::string::npos && closing > last) text.resize(closing + 1);
  if (text.compare(start, 5, "<?xml") == 0) {
    if (const std::size_t end = text.find("?>", start); end != std::string::npos) start = end + 2;
  }
  std::ranges::replace_if(std::span{text}.first(start), [](char c) { return c != '\n'; }, ' ');
  return text;
}

}  // namespace press
