#pragma once

#include "naming/key_id.hpp"
#include "naming/object_type.hpp"

namespace press {

/// A FileName is a name that a manifest may list: letters, digits, "-" and "_", a dot and three letters (RFC 9286
/// section 4.2.2).
class FileName {
 public:
  /// Makes the name that RFC 6481 section 2.2 derives from a key.
  FileName(const KeyId& key, ObjectType type);

  [[nodiscard]] static bool is_valid(std::string_view text);
  [[nodiscard]] static FileName parse(std::string_view text);

  [[nodiscard]] const std::string& str() const { return text_; }
  /// Returns nothing for an extension that is not registered.
  [[nodiscard]] std::optional<ObjectType> type() const;

  auto operator<=>(const FileName&) const = default;

 private:
  explicit FileName(std::string_view text) : text_(text) {}

  std::string text_;
};

}  // namespace press
