#include "naming/host.hpp"

#include <algorithm>
#include <array>

#include "support/text.hpp"

namespace press {

bool is_public_host(std::string_view authority) {
  // RFC 6761, RFC 6762, RFC 8375, names in common private use, and those that container platforms give out.
  constexpr std::array<std::string_view, 15> kPrivate{
      "localhost", "local", "localdomain", "localdomain4", "localdomain6", "internal", "intranet", "private",
      "corp",      "lan",   "home",        "arpa",         "svc",          "docker",   "podman"};
  const std::string host = to_lower(authority.substr(0, authority.find(':')));
  const auto labels = split_words(host, ".");
  // Resolvers read a name that ends in a number, such as 0x7f.1, as an address.
  return labels.size() > 1 && is_letter(labels.back().front()) &&
         std::ranges::find(kPrivate, labels.back()) == kPrivate.end();
}

}  // namespace press
