#pragma once

#include <initializer_list>

#include "support/bytes.hpp"
#include "support/time.hpp"

/// Writes DER (X.690). Reading is left to OpenSSL, so what we write is always read back by other code.
namespace press::der {

enum class Tag : std::uint8_t {
  boolean = 0x01,
  integer = 0x02,
  bit_string = 0x03,
  octet_string = 0x04,
  null = 0x05,
  oid = 0x06,
  utf8_string = 0x0c,
  printable_string = 0x13,
  ia5_string = 0x16,
  utc_time = 0x17,
  generalized_time = 0x18,
  sequence = 0x30,
  set = 0x31,
};

/// Encodings to be joined. An empty one stands for an absent field.
using Parts = std::initializer_list<ByteView>;

[[nodiscard]] Bytes value(Tag tag, ByteView content);
[[nodiscard]] Bytes sequence(Parts parts);
[[nodiscard]] Bytes sequence_of(std::span<const Bytes> elements);
/// Sorts the elements, as DER demands.
[[nodiscard]] Bytes set_of(std::vector<Bytes> elements);
/// Writes a constructed [number]: an EXPLICIT tag, or an IMPLICIT one in place of SEQUENCE or SET.
[[nodiscard]] Bytes tagged(unsigned number, ByteView content);
/// Writes [number] IMPLICIT in place of a primitive type.
[[nodiscard]] Bytes tagged_primitive(unsigned number, ByteView content);

[[nodiscard]] Bytes true_value();
[[nodiscard]] Bytes null();
[[nodiscard]] Bytes integer(std::uint64_t number);
/// Writes an INTEGER from a big-endian magnitude.
[[nodiscard]] Bytes integer(ByteView magnitude);
[[nodiscard]] Bytes oid(std::string_view dotted);
[[nodiscard]] Bytes octets(ByteView content);
[[nodiscard]] Bytes bits(ByteView content, unsigned unused_bits = 0);
[[nodiscard]] Bytes generalized_time(Time time);
/// Writes UTCTime through 2049, then GeneralizedTime (RFC 5280 section 4.1.2.5).
[[nodiscard]] Bytes time(Time time);

}  // namespace press::der
