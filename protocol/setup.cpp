#include "protocol/setup.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "protocol/xml_node.hpp"
#include "protocol/xml_writer.hpp"
#include "support/error.hpp"
#include "support/overloaded.hpp"
#include "support/text.hpp"
#include "support/text_decoding.hpp"

namespace press::setup {
namespace {

constexpr std::string_view kNamespace = "http://www.hactrn.net/uris/rpki/rpki-setup/";
/// This namespace belongs to the format that came before RFC 8183, which ARIN kept for years.
constexpr std::string_view kEarlyNamespace = "http://www.hactrn.net/uris/rpki/myrpki/";

// These limits come from RFC 8183 appendix A.
constexpr std::size_t kLongestTag = 1024;
constexpr std::size_t kLongestUri = 4096;
constexpr std::size_t kLongestBinary = 512'000;

bool is_visible_ascii(std::string_view text) {
  return std::ranges::all_of(text, [](char c) { return c > ' ' && c <= '~'; });
}

std::string get_word(const XmlNode& node, std::string_view attribute) {
  std::string word{trim(node.get(attribute, kLongestUri))};
  if (!is_visible_ascii(word)) {
    node.reject(fmt::format("has a space, or a character outside ASCII that may be invisible, in its {} {}", attribute,
                            in_quotes(word)),
                "take it out, or get a fresh copy");
  }
  return word;
}

PeerHandle get_handle(const XmlNode& node, std::string_view attribute) {
  return PeerHandle::parse(get_word(node, attribute));
}

std::string get_service_uri(const XmlNode& node) {
  std::string uri = get_word(node, "service_uri");
  const std::size_t colon = uri.find("://");
  const std::string scheme = to_lower(uri.substr(0, colon));
  const std::string_view rest = colon == std::string::npos ? "" : std::string_view{uri}.substr(colon + 3);
  if ((scheme != "http" && scheme != "https") || rest.empty() || rest.find_first_of("/?#:") == 0) {
    node.reject(fmt::format("has the service_uri {}, which is not an http or https URL", in_quotes(uri)));
  }
  return uri;
}

IdentityCertificate get_identity(const XmlNode& node, std::string_view child) {
  return IdentityCertificate::decode(node.only(child).binary(kLongestBinary));
}

// Unknown attributes and elements are passed over, since registries add their own, such as valid_until.

ParentResponse read_parent_response(const XmlNode& root, std::string_view identity) {
  ParentResponse response{.tag = root.find("tag", kLongestTag),
                          .service_uri = get_service_uri(root),
                          .parent = get_handle(root, "parent_handle"),
                          .child = get_handle(root, "child_handle"),
                          .identity = get_identity(root, identity)};
  for (const XmlNode& child : root.children) {
    if (child.name == "offer" || (child.name == "repository" && child.find("type") == "offer")) response.offer = true;
    if (child.name == "referral") response.referrers.push_back(get_handle(child, "referrer"));
  }
  return response;
}

RepositoryResponse read_repository_response(const XmlNode& root) {
  constexpr std::string_view kNotification = "rrdp_notification_uri";
  return {.tag = root.find("tag", kLongestTag),
          .service_uri = get_service_uri(root),
          .publisher = get_handle(root, "publisher_handle"),
          // APNIC leaves out the last slash.
          .base = RsyncUri::parse(get_word(root, "sia_base")).as_directory(),
          .notification =
              root.find(kNotification) ? std::optional{HttpsUri::parse(get_word(root, kNotification))} : std::nullopt,
          .identity = get_identity(root, "repository_bpki_ta")};
}

Refusal read_refusal(const XmlNode& root) {
  std::string reason = root.get("reason");
  if (reason != "syntax-error" && reason != "authentication-failure" && reason != "refused")
    root.reject("has the unknown reason " + in_quotes(reason));
  return {std::move(reason)};
}

[[noreturn]] void reject_other_xml(const XmlDocument& document) {
  reject_input(fmt::format("it is not an RFC 8183 set-up file: its root is {} in the namespace {}",
                           in_quotes(document.root.name), in_quotes(document.name_space)),
               "give a child_request, parent_response, publisher_request or repository_response");
}

void write_parent_response(XmlWriter& xml, const ParentResponse& response) {
  xml.attribute("service_uri", response.service_uri)
      .attribute("parent_handle", response.parent.str())
      .attribute("child_handle", response.child.str())
      .optional_attribute("tag", response.tag);
  xml.open("parent_bpki_ta").close_with_base64(response.identity.der);
  // A referral is nothing without its token, so none is written.
  if (response.offer) xml.open("offer").close();
}

void write_repository_response(XmlWriter& xml, const RepositoryResponse& response) {
  xml.attribute("service_uri", response.service_uri)
      .attribute("publisher_handle", response.publisher.str())
      .attribute("sia_base", response.base.str());
  if (response.notification) xml.attribute("rrdp_notification_uri", response.notification->str());
  xml.optional_attribute("tag", response.tag);
  xml.open("repository_bpki_ta").close_with_base64(response.identity.der);
}

}  // namespace

Document parse(ByteView file) {
  if (file.size() > kLargestFile) reject_input("it is too large for a set-up file", "check that it is the right file");
  const std::string text = decode_text(file);
  if (text.find('<') == std::string::npos)
    reject_input(trim(text).empty() ? "it is empty" : "it is not XML", "give the RFC 8183 file from the other side");
  const XmlDocument document = XmlDocument::parse(pasted_xml(text));
  const XmlNode& root = document.root;
  if (document.is_in(kEarlyNamespace) && root.name == "parent" && root.find("version") == "2")
    return read_parent_response(root, "bpki_resource_ta");
  // Some browsers hide the namespace when they show XML, so a copy from the screen has none.
  if (!document.is_in(kNamespace) && !(document.name_space.empty() && root.find("version"))) reject_other_xml(document);
  if (const std::string version = root.get("version"); version != "1")
    root.reject(fmt::format("is of version {}, and RFC 8183 has only version 1", in_quotes(version)));

  if (root.name == "child_request") {
    return ChildRequest{root.find("tag", kLongestTag), get_handle(root, "child_handle"),
                        get_identity(root, "child_bpki_ta")};
  }
  if (root.name == "publisher_request") {
    return PublisherRequest{root.find("tag", kLongestTag), get_handle(root, "publisher_handle"),
                            get_identity(root, "publisher_bpki_ta")};
  }
  if (root.name == "parent_response") return read_parent_response(root, "parent_bpki_ta");
  if (root.name == "repository_response") return read_repository_response(root);
  if (root.name == "error") return read_refusal(root);
  reject_other_xml(document);
}

std::string to_xml(const Document& document) {
  XmlWriter xml{name_of(document), kNamespace};
  xml.attribute("version", "1");
  std::visit(Overloaded{[&](const ChildRequest& it) {
                          xml.attribute("child_handle", it.child.str()).optional_attribute("tag", it.tag);
                          xml.open("child_bpki_ta").close_with_base64(it.identity.der);
                        },
                        [&](const PublisherRequest& it) {
                          xml.attribute("publisher_handle", it.publisher.str()).optional_attribute("tag", it.tag);
                          xml.open("publisher_bpki_ta").close_with_base64(it.identity.der);
                        },
                        [&](const ParentResponse& it) { write_parent_response(xml, it); },
                        [&](const RepositoryResponse& it) { write_repository_response(xml, it); },
                        [&](const Refusal& it) { xml.attribute("reason", it.reason); }},
             document);
  return xml.finish();
}

std::string_view name_of(const Document& document) {
  constexpr std::array<std::string_view, std::variant_size_v<Document>> kNames{
      "child_request", "parent_response", "publisher_request", "repository_response", "error"};
  return kNames.at(document.index());
}

const IdentityCertificate* identity_in(const Document& document) {
  return std::visit(Overloaded{[](const Refusal&) -> const IdentityCertificate* { return nullptr; },
                               [](const auto& it) { return &it.identity; }},
                    document);
}

}  // namespace press::setup
