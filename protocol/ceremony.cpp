#include "protocol/ceremony.hpp"

#include <fmt/core.h>

#include "protocol/xml_node.hpp"
#include "protocol/xml_writer.hpp"
#include "support/error.hpp"
#include "support/text.hpp"

namespace press::ceremony {
namespace {

constexpr std::string_view kCeremonyNamespace = "urn:x-rpki-press:ceremony:1";

XmlNode read_root(std::string_view xml, std::string_view name, std::string_view other, const Remedy& remedy) {
  XmlDocument document = XmlDocument::parse(xml);
  if (document.is_in(kCeremonyNamespace) && document.root.name == other)
    reject_input(fmt::format("it is a {}, not a {}", other, name), remedy);
  document.expect_root(kCeremonyNamespace, name, fmt::format("a ceremony's {}", name));
  return std::move(document.root);
}

}  // namespace

Request parse_request(std::string_view xml) {
  const XmlNode root =
      read_root(xml, "request", "response", the_operation("anchor accept") + " takes that, on the online side");
  root.allow({"number", "child", "base", "notification", "resources", "held"}, {"identity", "key", "anchor_key"});
  const std::uint64_t number = parse_unsigned(root.get("number")).value_or(0);
  if (number == 0 || number > INT64_MAX) root.reject("has no usable number");
  Request request{static_cast<std::int64_t>(number), CaName::parse(root.get("child")),
                  IdentityCertificate::decode(root.only("identity").binary()), RsyncUri::parse(root.get("base"))};
  if (const auto notification = root.find("notification")) request.notification = HttpsUri::parse(*notification);
  if (const auto resources = root.find("resources")) request.resources = ResourceSet::parse(*resources);
  if (const auto held = root.find("held")) request.held = ResourceSet::parse(*held);
  for (const XmlNode& child : root.children) {
    if (child.name == "key") request.keys.push_back(child.binary());
    if (child.name != "anchor_key") continue;
    const auto id = KeyId::from_hex(to_hex(child.binary()));
    if (!id) child.reject("is no key identifier");
    request.anchor_keys.insert(*id);
  }
  return request;
}

Response parse_response(std::string_view xml) {
  const XmlNode root =
      read_root(xml, "response", "request", the_operation("anchor sign") + " takes that, on the offline side");
  root.allow({"request", "anchor", "directory"}, {"identity", "tal", "offer", "file"});
  const auto request = as_sha256(from_hex(root.get("request")).value_or(Bytes{}));
  if (!request) root.reject("names no request");
  const updown::Message offer = updown::parse(as_text(root.only("offer").binary()));
  const auto* list = std::get_if<updown::ListResponse>(&offer.payload);
  if (list == nullptr) root.reject("has no list of classes");
  Response response{*request,
                    CaName::parse(root.get("anchor")),
                    CaName::parse(root.get("directory")),
                    IdentityCertificate::decode(root.only("identity").binary()),
                    {},
                    *list};
  for (const XmlNode& child : root.children) {
    if (child.name == "tal") response.tals.emplace(child.get("role"), as_text(child.binary()));
    if (child.name == "file") response.files.emplace(child.get("path"), child.binary());
  }
  if (!response.tals.contains("current")) root.reject("has no TAL");
  return response;
}

std::string to_xml(const Request& request) {
  XmlWriter xml{"request", kCeremonyNamespace};
  xml.attribute("number", std::to_string(request.number))
      .attribute("child", request.child.str())
      .attribute("base", request.base.str());
  if (request.notification) xml.attribute("notification", request.notification->str());
  if (request.resources) xml.attribute("resources", request.resources->to_string());
  if (!request.held.empty()) xml.attribute("held", request.held.to_string());
  xml.open("identity").close_with_base64(request.identity.der);
  for (const Bytes& key : request.keys) xml.open("key").close_with_base64(key);
  for (const KeyId& id : request.anchor_keys) xml.open("anchor_key").close_with_base64(id.bytes());
  return xml.finish();
}

std::string to_xml(const Response& response) {
  XmlWriter xml{"response", kCeremonyNamespace};
  xml.attribute("request", to_hex(response.request))
      .attribute("anchor", response.anchor.str())
      .attribute("directory", response.directory.str());
  xml.open("identity").close_with_base64(response.identity.der);
  for (const auto& [role, tal] : response.tals)
    xml.open("tal").attribute("role", role).close_with_base64(as_bytes(tal));
  xml.open("offer").close_with_base64(
      as_bytes(to_xml(updown::Message{response.anchor.str(), "online", response.offer})));
  for (const auto& [path, content] : response.files)
    xml.open("file").attribute("path", path).close_with_base64(content);
  return xml.finish();
}

}  // namespace press::ceremony
