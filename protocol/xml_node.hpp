#pragma once

#include <initializer_list>
#include <optional>
#include <string>
#include <vector>

#include "support/bytes.hpp"

namespace press {

// This header reads a protocol's XML document into a tree, and checks it against the schema.

/// A node is an element of a protocol's document. Each of its checks throws an input error that names the element.
struct XmlNode {
  using Names = std::initializer_list<std::string_view>;

  /// The name starts with its namespace in braces, if that namespace is not the root's.
  std::string name;
  std::vector<std::pair<std::string, std::string>> attributes;
  std::string text;
  std::vector<XmlNode> children;

  /// `fault` follows the element's name: "has no tag attribute".
  [[noreturn]] void reject(std::string_view fault, std::string remedy = {}) const;
  /// Throws if the element has text, or attributes or children other than these.
  void allow(Names attribute_names, Names child_names = {}) const;
  /// Throws if the element has children, or attributes other than these.
  void allow_text(Names attribute_names) const;

  /// `longest` counts characters, as the schemas do.
  [[nodiscard]] std::optional<std::string> find(std::string_view attribute, std::size_t longest = SIZE_MAX) const;
  [[nodiscard]] std::string get(std::string_view attribute, std::size_t longest = SIZE_MAX) const;
  /// Returns the one child of that name.
  [[nodiscard]] const XmlNode& only(std::string_view child) const;
  /// Decodes the element's text as base64, ignoring also the invisible spaces that web pages add.
  [[nodiscard]] Bytes binary(std::size_t longest = SIZE_MAX) const;
};

struct XmlDocument {
  std::string name_space;
  XmlNode root;

  [[nodiscard]] static XmlDocument parse(std::string_view xml);
  /// Peers differ on the namespace's last slash.
  [[nodiscard]] bool is_in(std::string_view wanted) const;
  /// Throws an input error unless the root is this element. `what` is "an RFC 6492 message".
  void expect_root(std::string_view wanted_space, std::string_view name, std::string_view what) const;
};

/// Blanks out what a browser or a mail puts around a document, and its declaration, whose encoding no longer holds
/// once the text is decoded. Line numbers stay.
[[nodiscard]] std::string pasted_xml(std::string text);

}  // namespace press
