#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace press {

/// A comment is an operator's note on a ROA, an ASPA or a router key. It is never signed or published.
///
/// It is one line of printable UTF-8, so that every list can carry it and give it back unchanged. Line ends, tabs and
/// no-break spaces become spaces, and control characters are spelled out, like \x1b. The empty comment stands for none.
class Comment {
 public:
  /// The limit is in characters.
  static constexpr std::size_t kLongest = 1000;

  Comment() = default;
  /// Throws an input error for text past the limit.
  [[nodiscard]] static Comment parse(std::string_view text);
  /// Shortens text past the limit, and ends it in "...". It is for lists, whose payloads a remark must not hold up.
  [[nodiscard]] static Comment shortened(std::string_view text);

  [[nodiscard]] const std::string& str() const { return text_; }
  [[nodiscard]] bool empty() const { return text_.empty(); }
  bool operator==(const Comment&) const = default;

 private:
  std::string text_;
};

}  // namespace press
