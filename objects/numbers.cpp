#include "objects/numbers.hpp"

#include <openssl/bn.h>

#include <algorithm>

#include "support/digest.hpp"
#include "support/openssl.hpp"

namespace press {
namespace {

void free_text(char* text) { OPENSSL_free(text); }

}  // namespace

Natural::Natural(std::uint64_t number) {
  for (; number != 0; number >>= 8U) magnitude_.push_back(static_cast<std::uint8_t>(number));
  std::ranges::reverse(magnitude_);
}

Natural::Natural(ByteView big_endian)
    : magnitude_(std::ranges::find_if(big_endian, [](std::uint8_t byte) { return byte != 0; }), big_endian.end()) {}

bool Natural::fits_20_octets() const {
  return magnitude_.size() < 20 || (magnitude_.size() == 20 && magnitude_[0] < 0x80);
}

std::optional<std::uint64_t> Natural::to_unsigned() const {
  if (magnitude_.size() > sizeof(std::uint64_t)) return std::nullopt;
  std::uint64_t number = 0;
  for (const std::uint8_t byte : magnitude_) number = (number << 8U) | byte;
  return number;
}

std::string Natural::decimal() const {
  // The conversion is quadratic, and no valid number comes near this size.
  if (magnitude_.size() > 64) return "(too large to print)";
  const Handle<BIGNUM, BN_free> number{
      check_openssl(BN_bin2bn(magnitude_.data(), static_cast<int>(magnitude_.size()), nullptr), "read a number")};
  return Handle<char, free_text>{check_openssl(BN_bn2dec(number.get()), "print a number")}.get();
}

std::strong_ordering Natural::compare(const Natural& other) const {
  if (magnitude_.size() != other.magnitude_.size()) return magnitude_.size() <=> other.magnitude_.size();
  return as_text(magnitude_) <=> as_text(other.magnitude_);
}

Serial random_serial() {
  Bytes bytes = random_bytes(16);
  bytes[0] = static_cast<std::uint8_t>((bytes[0] & 0x3fU) | 0x40U);
  return Serial{bytes};
}

}  // namespace press
