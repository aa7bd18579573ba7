#pragma once

#include <string>
#include <string_view>

namespace press {

/// A handle is what one side of a protocol calls a party (RFC 8183 section 5.1). It may be empty or contain slashes, so
/// it is never used as a path.
class PeerHandle {
 public:
  PeerHandle() = default;
  /// Throws an input error that says what is wrong.
  [[nodiscard]] static PeerHandle parse(std::string_view text);

  [[nodiscard]] const std::string& str() const { return text_; }
  auto operator<=>(const PeerHandle&) const = default;

 private:
  explicit PeerHandle(std::string_view text) : text_(text) {}

  std::string text_;
};

}  // namespace press
