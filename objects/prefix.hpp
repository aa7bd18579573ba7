#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "objects/range_set.hpp"

namespace press {

// This header defines IP addresses and prefixes.

enum class Family : std::uint8_t { ipv4, ipv6 };

[[nodiscard]] constexpr unsigned bits_of(Family family) { return family == Family::ipv4 ? 32 : 128; }

/// Returns a number whose lowest `count` bits are set.
[[nodiscard]] constexpr Uint128 low_bits(unsigned count) {
  return count >= 128 ? ~Uint128{0} : (Uint128{1} << count) - 1;
}

struct Address {
  Family family;
  Uint128 value;

  [[nodiscard]] static Address parse(std::string_view text);
  /// Writes IPv6 as RFC 5952 asks.
  [[nodiscard]] std::string to_string() const;
};

/// A prefix is an address block without host bits. Prefixes sort by family, address and length (RFC 9582
/// section 4.3.3).
class Prefix {
 public:
  [[nodiscard]] static Prefix parse(std::string_view text);
  /// Returns nothing unless the range is exactly one prefix.
  [[nodiscard]] static std::optional<Prefix> from_range(Family family, const Range& range);

  [[nodiscard]] Family family() const { return family_; }
  [[nodiscard]] unsigned length() const { return length_; }
  [[nodiscard]] Range range() const { return {address_, address_ | low_bits(bits_of(family_) - length_)}; }
  /// Returns the prefix of that length that contains this one.
  [[nodiscard]] Prefix shortened(unsigned length) const {
    return {{family_, address_ & ~low_bits(bits_of(family_) - length)}, length};
  }
  [[nodiscard]] std::string to_string() const;

  auto operator<=>(const Prefix&) const = default;

 private:
  Prefix(Address address, unsigned length) : family_(address.family), address_(address.value), length_(length) {}

  Family family_;
  Uint128 address_;
  unsigned length_;
};

}  // namespace press
