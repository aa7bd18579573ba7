#pragma once

#include <map>
#include <set>

#include "naming/ca_name.hpp"
#include "naming/uri.hpp"
#include "protocol/identity_certificate.hpp"
#include "protocol/updown.hpp"

/// This header defines the files that are carried to and from an offline trust anchor, each as a signed message. Both
/// say all that is wanted or published, so neither depends on the one before it.
namespace press::ceremony {

constexpr std::uint64_t kLargestFile = 64'000'000;

struct Request {
  /// The number rises with each request.
  std::int64_t number;
  CaName child;
  IdentityCertificate identity;
  /// The sender would publish the anchor at these URIs.
  RsyncUri base;
  std::optional<HttpsUri> notification;
  /// If no resources are given, the child keeps what it holds.
  std::optional<ResourceSet> resources;
  /// The list has a PKCS#10 request for each key that is to be certified. All others are revoked.
  std::vector<Bytes> keys;
  /// These two members say what the online side has now, since a response may never have reached it.
  ResourceSet held;
  std::set<KeyId> anchor_keys;
  bool operator==(const Request&) const = default;
};

struct Response {
  /// The request is identified by the hash of its XML.
  Sha256 request;
  CaName anchor;
  CaName directory;
  IdentityCertificate identity;
  /// The TALs of the anchor's keys are keyed by "current", and in a rollover by "new" or "old".
  std::map<std::string, std::string> tals;
  updown::ListResponse offer;
  /// The map has all that the anchor publishes, by path below the base.
  std::map<std::string, Bytes> files;
  bool operator==(const Response&) const = default;
};

/// Both parsers throw an input error that says what is wrong.
[[nodiscard]] Request parse_request(std::string_view xml);
[[nodiscard]] Response parse_response(std::string_view xml);
[[nodiscard]] std::string to_xml(const Request& request);
[[nodiscard]] std::string to_xml(const Response& response);

}  // namespace press::ceremony
