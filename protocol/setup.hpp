#pragma once

#include <optional>
#include <variant>
#include <vector>

#include "naming/uri.hpp"
#include "protocol/identity_certificate.hpp"
#include "protocol/peer_handle.hpp"

/// This header reads and writes the files that operators exchange to introduce two parties (RFC 8183 section 5).
namespace press::setup {

constexpr std::uint64_t kLargestFile = 2'000'000;

struct ChildRequest {
  std::optional<std::string> tag;
  PeerHandle child;
  IdentityCertificate identity;
};

struct ParentResponse {
  std::optional<std::string> tag;
  /// The service URI is an http or https URL, of printable ASCII.
  std::string service_uri;
  PeerHandle parent;
  PeerHandle child;
  IdentityCertificate identity;
  /// An offer means that the parent would also publish for the child.
  bool offer = false;
  /// The referrers vouch for the child at other repositories. The tokens themselves are not kept.
  std::vector<PeerHandle> referrers;
};

struct PublisherRequest {
  std::optional<std::string> tag;
  PeerHandle publisher;
  IdentityCertificate identity;
};

struct RepositoryResponse {
  std::optional<std::string> tag;
  /// The service URI is an http or https URL, of printable ASCII.
  std::string service_uri;
  PeerHandle publisher;
  /// The base is always a directory.
  RsyncUri base;
  std::optional<HttpsUri> notification;
  IdentityCertificate identity;
};

struct Refusal {
  /// The reason is "syntax-error", "authentication-failure" or "refused".
  std::string reason;
};

using Document = std::variant<ChildRequest, ParentResponse, PublisherRequest, RepositoryResponse, Refusal>;

/// Takes a file however it was saved. Throws an input error that says what is wrong.
[[nodiscard]] Document parse(ByteView file);
[[nodiscard]] std::string to_xml(const Document& document);
/// Returns the root element's name, such as "child_request".
[[nodiscard]] std::string_view name_of(const Document& document);
/// Returns null for a refusal.
[[nodiscard]] const IdentityCertificate* identity_in(const Document& document);

}  // namespace press::setup
