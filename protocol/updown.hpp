#pragma once

#include <array>
#include <optional>
#include <variant>
#include <vector>

#include "naming/key_id.hpp"
#include "objects/resources.hpp"
#include "support/time.hpp"

/// This header reads and writes the messages between a child and its parent (RFC 6492 section 3).
namespace press::updown {

constexpr std::string_view kMediaType = "application/rpki-updown";
constexpr std::string_view kNamespace = "http://www.apnic.net/specs/rescerts/up-down/";

/// Limits give the most that a child wants of each ResourceKind; an absent kind is not limited (RFC 6492
/// section 3.4.1).
struct Limits {
  std::array<std::optional<RangeSet>, 3> kinds;

  [[nodiscard]] ResourceSet applied_to(const ResourceSet& resources) const;
  bool operator==(const Limits&) const = default;
};

struct IssuedCertificate {
  /// There is at least one URI, of any scheme.
  std::vector<std::string> uris;
  Limits limits;
  Bytes der;
  bool operator==(const IssuedCertificate&) const = default;
};

struct Class {
  std::string name;
  /// The URIs say where the issuer's certificate is.
  std::vector<std::string> uris;
  ResourceSet resources;
  Time not_after;
  std::vector<IssuedCertificate> certificates;
  Bytes issuer;
  bool operator==(const Class&) const = default;
};

struct List {
  bool operator==(const List&) const = default;
};
struct ListResponse {
  std::vector<Class> classes;
  bool operator==(const ListResponse&) const = default;
};
struct Issue {
  std::string class_name;
  Limits limits;
  /// The request is in PKCS#10 form.
  Bytes request;
  bool operator==(const Issue&) const = default;
};
struct IssueResponse {
  Class issued;
  bool operator==(const IssueResponse&) const = default;
};
struct Revoke {
  std::string class_name;
  KeyId key;
  bool operator==(const Revoke&) const = default;
};
struct RevokeResponse {
  std::string class_name;
  KeyId key;
  bool operator==(const RevokeResponse&) const = default;
};

/// The error codes are those of RFC 6492 section 3.6. A peer may send others.
enum class Code : std::uint16_t {
  busy = 1101,
  wrong_version = 1102,
  unknown_type = 1103,
  scheduled = 1104,
  no_such_class = 1201,
  no_resources = 1202,
  bad_request = 1203,
  key_in_use = 1204,
  revoke_no_such_class = 1301,
  revoke_no_such_key = 1302,
  internal = 2001,
};
struct ErrorResponse {
  Code code;
  std::string description;
  bool operator==(const ErrorResponse&) const = default;
};

/// A message of another version or of an unknown type, with the code that answers it. It is only ever read.
struct Unsupported {
  Code code;
  bool operator==(const Unsupported&) const = default;
};

using Payload =
    std::variant<List, ListResponse, Issue, IssueResponse, Revoke, RevokeResponse, ErrorResponse, Unsupported>;

struct Message {
  /// Sender and recipient are empty only in an error response, where one registry leaves them out.
  std::string sender;
  std::string recipient;
  Payload payload;
  bool operator==(const Message&) const = default;
};

/// Throws an input error for what breaks the schema of RFC 6492 section 3.7.
[[nodiscard]] Message parse(std::string_view xml);
/// A description that is too long for the schema is cut, and it is made plain as by plain_prose().
[[nodiscard]] std::string to_xml(const Message& message);
/// Says why no message can carry a class with these resources and this issuer's certificate (RFC 6492 section 3.7).
[[nodiscard]] std::optional<std::string> why_too_large(const ResourceSet& resources, ByteView issuer);
/// Returns the message's type attribute, such as "list_response".
[[nodiscard]] std::string_view name_of(const Payload& payload);

}  // namespace press::updown
