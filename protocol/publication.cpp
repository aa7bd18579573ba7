#include "protocol/publication.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "protocol/xml_node.hpp"
#include "protocol/xml_writer.hpp"
#include "support/error.hpp"
#include "support/overloaded.hpp"
#include "support/text.hpp"

namespace press::publication {
namespace {

// These limits come from RFC 8181 section 2.6.
constexpr std::size_t kLongestTag = 1024;
constexpr std::size_t kLongestUri = 4096;
constexpr std::size_t kLongestText = 512'000;

constexpr std::array<std::string_view, 8> kCodeNames{
    "xml_error",         "permission_failure",      "bad_cms_signature",   "object_already_present",
    "no_object_present", "no_object_matching_hash", "consistency_problem", "other_error"};

XmlNode read_root(std::string_view xml, std::string_view type, XmlNode::Names children) {
  XmlDocument document = XmlDocument::parse(xml);
  document.expect_root(kNamespace, "msg", "an RFC 8181 message");
  const XmlNode& root = document.root;
  if (const std::string version = root.get("version"); version != "4")
    root.reject(fmt::format("is of version {}, and RFC 8181 has only version 4", in_quotes(version)));
  if (const std::string found = root.get("type"); found != type)
    root.reject(fmt::format("is of type {} where a {} is expected", in_quotes(found), type));
  root.allow({"version", "type"}, children);
  return std::move(document.root);
}

Sha256 read_hash(const XmlNode& node) {
  const std::string hex = node.get("hash");
  if (hex.empty() || hex.find_first_not_of("0123456789abcdefABCDEF") != std::string::npos)
    node.reject(fmt::format("has the hash {}, which is not hexadecimal", in_quotes(hex)));
  return as_sha256(from_hex(hex).value_or(Bytes{})).value_or(kImpossibleHash);
}

Element read_element(const XmlNode& node) {
  Element element{.tag = node.get("tag", kLongestTag), .uri = node.get("uri", kLongestUri)};
  if (node.name == "withdraw") {
    node.allow({"tag", "uri", "hash"});
    element.hash = read_hash(node);
    return element;
  }
  node.allow_text({"tag", "uri", "hash"});
  if (node.find("hash")) element.hash = read_hash(node);
  element.content = node.binary();
  return element;
}

ErrorReport read_report(const XmlNode& node) {
  node.allow({"error_code", "tag"}, {"error_text", "failed_pdu"});
  const std::string name = node.get("error_code");
  const auto* code = std::ranges::find(kCodeNames, name);
  if (code == kCodeNames.end()) node.reject("has the unknown error_code " + in_quotes(name));
  const auto text = std::ranges::find(node.children, "error_text", &XmlNode::name);
  return {.code = static_cast<Code>(code - kCodeNames.begin()),
          .tag = node.find("tag", kLongestTag),
          .text = text == node.children.end() ? "" : text->text};
}

/// Returns whether the root contains this element, which must then stand alone. The tag that drafts of the RFC gave it
/// is ignored.
bool holds_alone(const XmlNode& root, std::string_view name) {
  if (std::ranges::count(root.children, name, &XmlNode::name) == 0) return false;
  if (root.children.size() > 1) root.reject(fmt::format("holds '{}' beside other elements", name));
  root.children.front().allow({"tag"});
  return true;
}

XmlWriter start_message(std::string_view type) {
  XmlWriter xml{"msg", kNamespace};
  xml.attribute("version", "4").attribute("type", type);
  return xml;
}

void write_element(XmlWriter& xml, const Element& element) {
  if (!element.content && !element.hash) fail("withdrawing " + in_quotes(element.uri) + " needs its hash");
  xml.open(element.content ? "publish" : "withdraw").attribute("tag", element.tag).attribute("uri", element.uri);
  if (element.hash) xml.attribute("hash", to_hex(*element.hash));
  if (element.content) {
    xml.close_with_base64(*element.content);
  } else {
    xml.close();
  }
}

}  // namespace

Query parse_query(std::string_view xml) {
  const XmlNode root = read_root(xml, "query", {"publish", "withdraw", "list"});
  if (holds_alone(root, "list")) return List{};
  Update update;
  for (const XmlNode& child : root.children) update.elements.push_back(read_element(child));
  return update;
}

Reply parse_reply(std::string_view xml) {
  const XmlNode root = read_root(xml, "reply", {"success", "list", "report_error"});
  if (holds_alone(root, "success")) return Success{};
  if (std::ranges::adjacent_find(root.children, std::not_equal_to{}, &XmlNode::name) != root.children.end())
    root.reject("holds both a list and an error");
  ListReply reply;
  for (const XmlNode& child : root.children) {
    if (child.name == "report_error") return read_report(child);
    child.allow({"uri", "hash", "tag"});
    reply.objects.emplace_back(child.get("uri", kLongestUri), read_hash(child));
  }
  return reply;
}

std::string to_xml(const Query& query) {
  XmlWriter xml = start_message("query");
  if (const auto* update = std::get_if<Update>(&query)) {
    for (const Element& element : update->elements) write_element(xml, element);
  } else {
    xml.open("list");
  }
  return xml.finish();
}

std::string to_xml(const Reply& reply) {
  XmlWriter xml = start_message("reply");
  std::visit(Overloaded{[&](const Success&) { xml.open("success"); },
                        [&](const ListReply& it) {
                          for (const auto& [uri, hash] : it.objects)
                            xml.open("list").attribute("uri", uri).attribute("hash", to_hex(hash)).close();
                        },
                        [&](const ErrorReport& it) {
                          xml.open("report_error").attribute("error_code", name_of(it.code));
                          xml.optional_attribute("tag", it.tag);
                          if (!trim(it.text).empty()) xml.open("error_text").close_with_prose(it.text, kLongestText);
                        }},
             reply);
  return xml.finish();
}

std::string_view name_of(Code code) { return kCodeNames.at(static_cast<std::size_t>(code)); }

}  // namespace press::publication
