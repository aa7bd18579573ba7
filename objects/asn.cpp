#include "objects/asn.hpp"

#include <fmt/core.h>

#include <limits>

#include "support/error.hpp"
#include "support/text.hpp"

namespace press {

std::optional<Asn> Asn::from_number(std::optional<std::uint64_t> number) {
  if (!number || *number > std::numeric_limits<std::uint32_t>::max()) return std::nullopt;
  return Asn{static_cast<std::uint32_t>(*number)};
}

Asn Asn::parse(std::string_view text) {
  std::string_view digits = trim(text);
  const bool labelled = to_lower(digits.substr(0, 2)) == "as";
  if (labelled) digits = trim(digits.substr(2));
  const auto parts = split(digits, '.');
  const auto high = parse_unsigned(parts.front());
  if (const auto plain = from_number(high); plain && parts.size() == 1) return *plain;

  const auto low = parts.size() == 2 ? parse_unsigned(parts.back()) : std::nullopt;
  if (high && low) {
    // Too large for asdot, so it can only be a spreadsheet's whole number.
    if (const auto plain = from_number(high); plain && *low == 0 && *high > 0xffff) return *plain;
    if (*low == 0 && !labelled) {
      reject_input(fmt::format("{} may be AS{} as a spreadsheet writes it, or asdot notation", in_quotes(text), *high),
                   fmt::format("write AS{0}, or AS{0}.0 for asdot", *high));
    }
    const bool padded = parts.back().size() > 1 && parts.back().starts_with('0');
    if (*high <= 0xffff && *low <= 0xffff && !padded) return Asn{static_cast<std::uint32_t>((*high << 16U) | *low)};
  }
  reject_input(fmt::format("{} is not an AS number", in_quotes(text)), "write one from AS0 to AS4294967295");
}

}  // namespace press
