#include "protocol/updown.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "objects/resource_extensions.hpp"
#include "protocol/xml_node.hpp"
#include "protocol/xml_writer.hpp"
#include "support/error.hpp"
#include "support/overloaded.hpp"
#include "support/text.hpp"

namespace press::updown {
namespace {

// These limits come from RFC 6492 section 3.7.
constexpr std::size_t kLongestLabel = 1024;
constexpr std::size_t kLongestUris = 4096;
constexpr std::size_t kLongestValue = 512'000;
constexpr std::uint64_t kHighestCode = 9999;

constexpr std::string_view kLanguage = "http://www.w3.org/XML/1998/namespace lang";

/// The attribute names are indexed by ResourceKind.
constexpr std::array<std::string_view, 3> kHeld{"resource_set_ipv4", "resource_set_ipv6", "resource_set_as"};
constexpr std::array<std::string_view, 3> kWanted{"req_resource_set_ipv4", "req_resource_set_ipv6",
                                                  "req_resource_set_as"};

constexpr std::size_t index_of(ResourceKind kind) { return static_cast<std::size_t>(kind); }

std::string read_label(const XmlNode& node, std::string_view attribute) {
  std::string label{trim(node.get(attribute, kLongestLabel))};
  if (label.empty()) node.reject(fmt::format("has an empty {}", attribute));
  // A class's name is part of keys in the database, which PostgreSQL limits. Only text far from ASCII can pass this.
  if (label.size() > 2 * kLongestLabel) node.reject(fmt::format("has over 2,048 bytes in {}", attribute));
  return label;
}

/// More than the canonical form is taken: Krill writes "AS1, AS2".
RangeSet read_set(const XmlNode& node, std::string_view attribute, ResourceKind kind) {
  const ResourceSet set = ResourceSet::parse(node.get(attribute, kLongestValue));
  if (set != ResourceSet{kind, set.of(kind)}) node.reject(fmt::format("has another kind of resource in {}", attribute));
  return set.of(kind);
}

Limits read_limits(const XmlNode& node) {
  Limits limits;
  for (const ResourceKind kind : kResourceKinds) {
    const std::string_view attribute = kWanted.at(index_of(kind));
    if (node.find(attribute)) limits.kinds.at(index_of(kind)) = read_set(node, attribute, kind);
  }
  return limits;
}

std::vector<std::string> read_uris(const XmlNode& node) {
  const std::string list = node.get("cert_url", kLongestUris);
  std::vector<std::string> uris;
  for (const std::string_view uri : split(list, ',')) {
    if (!trim(uri).empty()) uris.push_back(replace_all(trim(uri), "%2C", ","));
  }
  if (uris.empty()) node.reject("has an empty cert_url");
  return uris;
}

Bytes read_der(const XmlNode& node) {
  Bytes der = node.binary(kLongestValue);
  if (der.empty()) node.reject("is empty");
  return der;
}

Class read_class(const XmlNode& node) {
  node.allow({"class_name", "cert_url", kHeld[0], kHeld[1], kHeld[2], "resource_set_notafter", "suggested_sia_head"},
             {"certificate", "issuer"});
  const XmlNode& issuer = node.only("issuer");
  issuer.allow_text({});
  Class result{.name = read_label(node, "class_name"),
               .uris = read_uris(node),
               .not_after = parse_time(node.get("resource_set_notafter")),
               .issuer = read_der(issuer)};
  for (const ResourceKind kind : kResourceKinds)
    result.resources = result.resources | ResourceSet{kind, read_set(node, kHeld.at(index_of(kind)), kind)};
  for (const XmlNode& child : node.children) {
    if (&child == &issuer) continue;
    child.allow_text({"cert_url", kWanted[0], kWanted[1], kWanted[2]});
    result.certificates.push_back({read_uris(child), read_limits(child), read_der(child)});
  }
  return result;
}

Issue read_issue(const XmlNode& node) {
  node.allow_text({"class_name", kWanted[0], kWanted[1], kWanted[2]});
  return {read_label(node, "class_name"), read_limits(node), read_der(node)};
}

template <class Result>
Result read_key(const XmlNode& node) {
  node.allow({"class_name", "ski"});
  const std::string ski = read_label(node, "ski");
  const auto bytes = from_base64url(std::string_view{ski}.substr(0, ski.size() - (ski.ends_with('=') ? 1 : 0)));
  const auto key = bytes ? KeyId::from_bytes(*bytes) : std::nullopt;
  if (!key) node.reject(fmt::format("has the ski {}, which is not a key identifier in base64url", in_quotes(ski)));
  return {read_label(node, "class_name"), *key};
}

ErrorResponse read_error(const XmlNode& root) {
  const XmlNode& status = root.only("status");
  status.allow_text({});
  const auto code = parse_unsigned(status.text);
  if (!code || *code == 0 || *code > kHighestCode) status.reject("does not hold a number from 1 to 9999");
  ErrorResponse error{.code = static_cast<Code>(*code)};
  for (const XmlNode& child : root.children) {
    if (&child == &status) continue;
    child.allow_text({kLanguage});
    if (error.description.empty() || to_lower(child.find(kLanguage).value_or("")) == "en-us")
      error.description = child.text;
  }
  return error;
}

Payload read_payload(const XmlNode& root) {
  if (root.get("version") != "1") return Unsupported{Code::wrong_version};
  const std::string type = root.get("type");
  const auto allow = [&](XmlNode::Names children) { root.allow({"version", "sender", "recipient", "type"}, children); };
  const auto sole = [&](std::string_view child) -> const XmlNode& {
    allow({child});
    return root.only(child);
  };
  if (type == "list") {
    allow({});
    return List{};
  }
  if (type == "list_response") {
    allow({"class"});
    ListResponse response;
    for (const XmlNode& child : root.children) response.classes.push_back(read_class(child));
    return response;
  }
  if (type == "issue") return read_issue(sole("request"));
  if (type == "issue_response") return IssueResponse{read_class(sole("class"))};
  if (type == "revoke") return read_key<Revoke>(sole("key"));
  if (type == "revoke_response") return read_key<RevokeResponse>(sole("key"));
  if (type == "error_response") {
    allow({"status", "description"});
    return read_error(root);
  }
  return Unsupported{Code::unknown_type};
}

/// RFC 6492 section 3.3.2 forbids the dotted tail that RFC 5952 gives some IPv6 addresses.
std::string undotted(const Address& address) {
  std::string text = address.to_string();
  if (address.family == Family::ipv4 || text.find('.') == std::string::npos) return text;
  const auto tail = static_cast<std::uint32_t>(address.value);
  return fmt::format("{}{:x}:{:x}", text.substr(0, text.rfind(':') + 1), tail >> 16U, tail & 0xffffU);
}

std::string format_item(ResourceKind kind, const Range& range) {
  if (kind == ResourceKind::as) {
    const std::string first = std::to_string(static_cast<std::uint32_t>(range.first));
    return range.first == range.last ? first : fmt::format("{}-{}", first, static_cast<std::uint32_t>(range.last));
  }
  const Family family = kind == ResourceKind::ipv4 ? Family::ipv4 : Family::ipv6;
  const std::string first = undotted({family, range.first});
  const auto prefix = Prefix::from_range(family, range);
  return prefix ? fmt::format("{}/{}", first, prefix->length()) : first + '-' + undotted({family, range.last});
}

std::string format_set(ResourceKind kind, const RangeSet& set) {
  std::vector<std::string> items;
  for (const Range& range : set.ranges()) items.push_back(format_item(kind, range));
  return join(items, ",");
}

std::string format_uris(std::vector<std::string> uris) {
  for (std::string& uri : uris) uri = replace_all(uri, ",", "%2C");
  return join(uris, ",");
}

void write_limits(XmlWriter& xml, const Limits& limits) {
  for (const ResourceKind kind : kResourceKinds) {
    if (const auto& limit = limits.kinds.at(index_of(kind)))
      xml.attribute(kWanted.at(index_of(kind)), format_set(kind, *limit));
  }
}

void write_class(XmlWriter& xml, const Class& held) {
  xml.open("class").attribute("class_name", held.name).attribute("cert_url", format_uris(held.uris));
  for (const ResourceKind kind : kResourceKinds)
    xml.attribute(kHeld.at(index_of(kind)), format_set(kind, held.resources.of(kind)));
  xml.attribute("resource_set_notafter", format_time(held.not_after));
  for (const IssuedCertificate& certificate : held.certificates) {
    write_limits(xml.open("certificate").attribute("cert_url", format_uris(certificate.uris)), certificate.limits);
    xml.close_with_base64(certificate.der);
  }
  xml.open("issuer").close_with_base64(held.issuer);
  xml.close();
}

void write_key(XmlWriter& xml, const std::string& class_name, const KeyId& key) {
  xml.open("key").attribute("class_name", class_name).attribute("ski", key.name()).close();
}

void write_error(XmlWriter& xml, const ErrorResponse& error) {
  xml.open("status").close_with_prose(std::to_string(static_cast<unsigned>(error.code)), kLongestLabel);
  if (!trim(error.description).empty())
    xml.open("description").attribute("xml:lang", "en-US").close_with_prose(error.description, kLongestLabel);
}

}  // namespace

std::optional<std::string> why_too_large(const ResourceSet& resources, ByteView issuer) {
  for (const ResourceKind kind : kResourceKinds) {
    const std::size_t length = format_set(kind, resources.of(kind)).size();
    if (length <= kLongestValue) continue;
    return fmt::format("{} would have {} entries in {} characters, and the limit is {}", kHeld.at(index_of(kind)),
                       resources.of(kind).ranges().size(), length, kLongestValue);
  }
  // A certificate also has a key, a signature and five URIs.
  constexpr std::size_t kRestOfCertificate = 12'000;
  const ResourceClaim claim{resources};
  const std::size_t size =
      encode_address_blocks(claim).size() + encode_as_identifiers(claim).size() + kRestOfCertificate;
  if (size > kLongestValue)
    return fmt::format("its certificate would have up to {} bytes, and the limit is {}", size, kLongestValue);
  if (issuer.size() > kLongestValue)
    return fmt::format("its parent's certificate has {} bytes, and the limit is {}", issuer.size(), kLongestValue);
  return std::nullopt;
}

ResourceSet Limits::applied_to(const ResourceSet& resources) const {
  ResourceSet result;
  for (const ResourceKind kind : kResourceKinds) {
    const auto& limit = kinds.at(index_of(kind));
    result = result | ResourceSet{kind, limit ? resources.of(kind) & *limit : resources.of(kind)};
  }
  return result;
}

Message parse(std::string_view xml) {
  const XmlDocument document = XmlDocument::parse(xml);
  document.expect_root(kNamespace, "message", "an RFC 6492 message");
  const XmlNode& root = document.root;
  Payload payload = read_payload(root);
  const auto party = [&](std::string_view attribute) {
    const bool excused = std::holds_alternative<ErrorResponse>(payload) && root.find(attribute).value_or("").empty();
    return excused ? std::string{} : read_label(root, attribute);
  };
  return {party("sender"), party("recipient"), std::move(payload)};
}

std::string to_xml(const Message& message) {
  XmlWriter xml{"message", kNamespace};
  xml.attribute("version", "1")
      .attribute("sender", message.sender)
      .attribute("recipient", message.recipient)
      .attribute("type", name_of(message.payload));
  std::visit(Overloaded{[](const List&) {},
                        [&](const ListResponse& it) {
                          for (const Class& held : it.classes) write_class(xml, held);
                        },
                        [&](const Issue& it) {
                          write_limits(xml.open("request").attribute("class_name", it.class_name), it.limits);
                          xml.close_with_base64(it.request);
                        },
                        [&](const IssueResponse& it) { write_class(xml, it.issued); },
                        [&](const Revoke& it) { write_key(xml, it.class_name, it.key); },
                        [&](const RevokeResponse& it) { write_key(xml, it.class_name, it.key); },
                        [&](const ErrorResponse& it) { write_error(xml, it); },
                        [](const Unsupported&) { fail("a message of an unknown type cannot be written"); }},
             message.payload);
  return xml.finish();
}

std::string_view name_of(const Payload& payload) {
  constexpr std::array<std::string_view, std::variant_size_v<Payload>> kNames{
      "list", "list_response", "issue", "issue_response", "revoke", "revoke_response", "error_response", "unsupported"};
  return kNames.at(payload.index());
}

}  // namespace press::updown
