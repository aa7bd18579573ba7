#pragma once

#include <compare>

#include "support/bytes.hpp"

namespace press {

// This header defines the large integers that serve as serial, manifest and CRL numbers.

/// A non-negative integer of any size.
class Natural {
 public:
  Natural() = default;
  explicit Natural(std::uint64_t number);
  explicit Natural(ByteView big_endian);

  /// The magnitude is big-endian, without leading zeros.
  [[nodiscard]] const Bytes& magnitude() const { return magnitude_; }
  [[nodiscard]] bool is_zero() const { return magnitude_.empty(); }
  /// Returns whether the number is below 2^159 (RFC 5280 section 4.1.2.2).
  [[nodiscard]] bool fits_20_octets() const;
  [[nodiscard]] std::optional<std::uint64_t> to_unsigned() const;
  [[nodiscard]] std::string decimal() const;

 protected:
  [[nodiscard]] std::strong_ordering compare(const Natural& other) const;

 private:
  Bytes magnitude_;
};

/// Numbers of different meaning cannot be compared or assigned to each other.
template <class Meaning>
class Number : public Natural {
 public:
  using Natural::Natural;

  std::strong_ordering operator<=>(const Number& other) const { return compare(other); }
  bool operator==(const Number& other) const { return magnitude() == other.magnitude(); }
};

using Serial = Number<struct SerialMeaning>;
/// Numbers a manifest or a CRL. We give both the same number (RFC 9829 section 3.1).
using ListNumber = Number<struct ListMeaning>;

/// Returns 126 random bits, so that no state is needed to keep serials apart, not even after a restore.
[[nodiscard]] Serial random_serial();

}  // namespace press
