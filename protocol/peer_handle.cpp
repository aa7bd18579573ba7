#include "protocol/peer_handle.hpp"

#include <algorithm>

#include "support/error.hpp"
#include "support/text.hpp"

namespace press {

PeerHandle PeerHandle::parse(std::string_view text) {
  constexpr std::size_t kLongest = 255;
  const auto is_allowed = [](char c) { return is_alphanumeric(c) || c == '/' || c == '-' || c == '_'; };
  if (text.size() > kLongest || !std::ranges::all_of(text, is_allowed)) {
    reject_input(in_quotes(text) + " is not a handle (RFC 8183 section 5.1)",
                 "use up to 255 letters, digits, '/', '-' and '_'");
  }
  return PeerHandle{text};
}

}  // namespace press
