#pragma once

#include <optional>
#include <string>
#include <vector>

#include "support/bytes.hpp"

namespace press {

/// Writes a document that is well-formed whatever the values contain. Names must be literals.
class XmlWriter {
 public:
  XmlWriter(std::string_view root, std::string_view name_space);

  XmlWriter& open(std::string_view name);
  XmlWriter& attribute(std::string_view name, std::string_view value);
  XmlWriter& optional_attribute(std::string_view name, const std::optional<std::string>& value);
  /// An element without content becomes "<a/>", the only form that Krill takes for some.
  void close();
  /// Both functions give the open element its content, and close it.
  void close_with_prose(std::string_view text, std::size_t longest);
  void close_with_base64(ByteView bytes);
  /// Closes what is still open.
  [[nodiscard]] std::string finish();

 private:
  void close_after_content();

  std::string xml_;
  std::vector<std::string_view> open_;
  bool in_tag_ = false;
};

/// Returns one printable line of at most `longest` bytes that needs no entity reference, since Krill cannot read a
/// message that has one in its text: angle brackets become square ones, and an ampersand "\x26".
[[nodiscard]] std::string plain_prose(std::string_view text, std::size_t longest);

}  // namespace press
