#pragma once

#include <compare>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace press {

/// An Asn is an autonomous system number.
class Asn {
 public:
  Asn() = default;
  explicit Asn(std::uint32_t number) : number_(number) {}

  /// Parses "AS64500", "as64500", "64500", or asdot (RFC 5396): "1.10" is 65546.
  [[nodiscard]] static Asn parse(std::string_view text);
  [[nodiscard]] static std::optional<Asn> from_number(std::optional<std::uint64_t> number);

  [[nodiscard]] std::uint32_t number() const { return number_; }
  [[nodiscard]] std::string to_string() const { return "AS" + std::to_string(number_); }

  auto operator<=>(const Asn&) const = default;

 private:
  std::uint32_t number_ = 0;
};

}  // namespace press
