#include "objects/prefix.hpp"

#include <arpa/inet.h>
#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "support/error.hpp"
#include "support/text.hpp"

namespace press {
namespace {

int socket_family(Family family) { return family == Family::ipv4 ? AF_INET : AF_INET6; }

bool has_padded_octet(std::string_view text) {
  return std::ranges::any_of(split(text, '.'),
                             [](std::string_view octet) { return octet.size() > 1 && octet.starts_with('0'); });
}

}  // namespace

Address Address::parse(std::string_view text) {
  const Family family = text.find(':') == std::string_view::npos ? Family::ipv4 : Family::ipv6;
  std::array<std::uint8_t, 16> bytes{};
  if (text.find('\0') != std::string_view::npos ||
      inet_pton(socket_family(family), std::string{text}.c_str(), bytes.data()) != 1) {
    if (family == Family::ipv4 && has_padded_octet(text)) {
      reject_input(
          fmt::format("{} is ambiguous: some programs read an octet with a leading zero as octal", in_quotes(text)),
          "write it without leading zeros");
    }
    reject_input(fmt::format("{} is not an IP address", in_quotes(text)), "write it like 192.0.2.0 or 2001:db8::");
  }
  Uint128 value = 0;
  for (unsigned i = 0; i < bits_of(family) / 8; ++i) value = (value << 8U) | bytes.at(i);
  return {family, value};
}

std::string Address::to_string() const {
  std::array<std::uint8_t, 16> bytes{};
  const unsigned size = bits_of(family) / 8;
  for (unsigned i = 0; i < size; ++i) bytes.at(i) = static_cast<std::uint8_t>(value >> (8 * (size - 1 - i)));
  std::array<char, INET6_ADDRSTRLEN> text{};
  inet_ntop(socket_family(family), bytes.data(), text.data(), text.size());
  return text.data();
}

Prefix Prefix::parse(std::string_view text) {
  const auto parts = split(text, '/');
  if (parts.size() != 2) {
    reject_input(fmt::format("{} is not a prefix", in_quotes(text)), "write it like 192.0.2.0/24 or 2001:db8::/32");
  }
  const Address address = Address::parse(trim(parts[0]));
  const unsigned bits = bits_of(address.family);
  const auto written = parse_unsigned(trim(parts[1]));
  if (!written || *written > bits) {
    reject_input(fmt::format("{} has an impossible length", in_quotes(text)), fmt::format("use 0 to {}", bits));
  }
  const auto length = static_cast<unsigned>(*written);
  const Prefix prefix{{address.family, address.value & ~low_bits(bits - length)}, length};
  if (prefix.address_ != address.value) {
    reject_input(fmt::format("{} has host bits set", in_quotes(text)),
                 fmt::format("write {}, or a longer prefix", prefix.to_string()));
  }
  return prefix;
}

std::optional<Prefix> Prefix::from_range(Family family, const Range& range) {
  const Uint128 host = range.first ^ range.last;
  if ((host & (host + 1)) != 0 || (range.first & host) != 0) return std::nullopt;
  unsigned length = bits_of(family);
  for (Uint128 rest = host; rest != 0; rest >>= 1U) --length;
  return Prefix{{family, range.first}, length};
}

std::string Prefix::to_string() const { return fmt::format("{}/{}", Address{family_, address_}.to_string(), length_); }

}  // namespace press
