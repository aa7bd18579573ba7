#pragma once

#include <compare>
#include <string>
#include <string_view>

namespace press {

/// A CaName names a CA or its directory, and is safe to use in a path, a URI and a command line.
class CaName {
 public:
  [[nodiscard]] static CaName parse(std::string_view text);

  [[nodiscard]] const std::string& str() const { return text_; }

  auto operator<=>(const CaName&) const = default;

 private:
  explicit CaName(std::string_view text) : text_(text) {}

  std::string text_;
};

}  // namespace press
