#pragma once

#include <compare>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace press {

enum class Scheme : std::uint8_t { rsync, https };

/// This class represents a URI that every validator accepts and whose host and path are safe to use as a relative file
/// path: no empty segment, none that starts with a dot, no query, user or space. Percent escapes are never decoded.
template <Scheme S>
class Uri {
 public:
  /// Throws an input error that says what is wrong. Scheme and host are put in lower case.
  [[nodiscard]] static Uri parse(std::string_view text);
  [[nodiscard]] static bool has_scheme(std::string_view text);

  [[nodiscard]] const std::string& str() const { return text_; }
  /// Returns the host, with its port if one is given.
  [[nodiscard]] std::string_view authority() const;
  /// Returns everything after the slash that ends the authority. For rsync it starts with the module.
  [[nodiscard]] std::string_view path() const;
  /// Returns the last segment, which is empty for a directory.
  [[nodiscard]] std::string_view file_name() const;

  [[nodiscard]] bool is_directory() const { return text_.ends_with('/'); }
  /// Returns the URI with a final slash.
  [[nodiscard]] Uri as_directory() const;
  /// Returns the URI without its last segment.
  [[nodiscard]] Uri directory() const;
  /// Appends a relative path to this directory.
  [[nodiscard]] Uri operator/(std::string_view relative) const;
  /// Returns the path from the directory `base` to this URI, if it lies below it.
  [[nodiscard]] std::optional<std::string_view> relative_to(const Uri& base) const;
  /// Returns whether both URIs have the same scheme, host and port (RFC 9674 section 3).
  [[nodiscard]] bool same_origin(const Uri& other) const;

  auto operator<=>(const Uri&) const = default;

 private:
  explicit Uri(std::string text) : text_(std::move(text)) {}

  std::string text_;
};

using RsyncUri = Uri<Scheme::rsync>;
using HttpsUri = Uri<Scheme::https>;

extern template class Uri<Scheme::rsync>;
extern template class Uri<Scheme::https>;

/// Returns a URI or a relative path up to and including its last slash, or nothing if it has none.
[[nodiscard]] std::string directory_part(std::string_view text);

}  // namespace press
