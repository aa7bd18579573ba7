#include "naming/ca_name.hpp"

#include <algorithm>

#include "support/error.hpp"
#include "support/text.hpp"

namespace press {

CaName CaName::parse(std::string_view text) {
  constexpr std::size_t kLongest = 64;
  // Dots are refused, so that a directory can never take the name of a trust anchor's certificate beside it.
  const bool fit = !text.empty() && text.size() <= kLongest && is_alphanumeric(text.front()) &&
                   std::ranges::all_of(text, [](char c) { return is_alphanumeric(c) || c == '-' || c == '_'; });
  if (!fit) {
    reject_input("the name " + in_quotes(text) + " is unfit for a path",
                 "use up to 64 ASCII letters, digits, '-' and '_', starting with a letter or digit");
  }
  return CaName{text};
}

}  // namespace press
