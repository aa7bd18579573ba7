#pragma once

#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "support/digest.hpp"

/// This header reads and writes the messages between a publisher and its repository (RFC 8181 section 2).
namespace press::publication {

constexpr std::string_view kMediaType = "application/rpki-publication";
constexpr std::string_view kNamespace = "http://www.hactrn.net/uris/rpki/publication-spec/";

/// The schema allows a hash of any length. One that cannot be SHA-256 is read as this, which matches no object.
constexpr Sha256 kImpossibleHash{};

/// A publish element, or without content a withdraw element. The URI is as it was sent, and may be unsafe.
struct Element {
  std::string tag;
  std::string uri;
  /// The hash is that of the object which the element replaces or withdraws.
  std::optional<Sha256> hash;
  std::optional<Bytes> content;
  bool operator==(const Element&) const = default;
};

struct Update {
  std::vector<Element> elements;
  bool operator==(const Update&) const = default;
};
struct List {
  bool operator==(const List&) const = default;
};
using Query = std::variant<Update, List>;

/// The error codes are those of RFC 8181 section 2.5.
enum class Code : std::uint8_t {
  xml_error,
  permission_failure,
  bad_cms_signature,
  object_already_present,
  no_object_present,
  no_object_matching_hash,
  consistency_problem,
  other_error,
};

struct Success {
  bool operator==(const Success&) const = default;
};
struct ListReply {
  std::vector<std::pair<std::string, Sha256>> objects;
  bool operator==(const ListReply&) const = default;
};
struct ErrorReport {
  Code code;
  /// The tag is that of the element which failed.
  std::optional<std::string> tag;
  std::string text;
  bool operator==(const ErrorReport&) const = default;
};
/// Of several errors in one reply, the first is kept. A reply without any element is an empty reply.
using Reply = std::variant<Success, ListReply, ErrorReport>;

/// Both parsers throw an input error for what breaks the schema of RFC 8181 section 2.6, or is of another version.
[[nodiscard]] Query parse_query(std::string_view xml);
[[nodiscard]] Reply parse_reply(std::string_view xml);
[[nodiscard]] std::string to_xml(const Query& query);
/// An error's text is made plain, as by plain_prose().
[[nodiscard]] std::string to_xml(const Reply& reply);
[[nodiscard]] std::string_view name_of(Code code);

}  // namespace press::publication
