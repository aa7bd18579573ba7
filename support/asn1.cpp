#include "support/asn1.hpp"

#include <fmt/core.h>
#include <openssl/err.h>
#include <openssl/objects.h>

#include <array>
#include <ctime>

#include "support/error.hpp"
#include "support/openssl.hpp"

namespace press::asn1 {

void* decode_item(ByteView bytes, const ASN1_ITEM* item, std::string_view what) {
  const unsigned char* cursor = bytes.data();
  Owned<ASN1_VALUE> value{nullptr, ItemFree{item}};
  if (!bytes.empty()) value.reset(ASN1_item_d2i(nullptr, &cursor, static_cast<long>(bytes.size()), item));
  if (!value) {
    const char* reason = ERR_reason_error_string(ERR_peek_error());
    ERR_clear_error();
    reject_input(fmt::format("{} is malformed or cut off (ASN.1: {})", what, reason != nullptr ? reason : "no data"));
  }
  if (cursor != bytes.data() + bytes.size()) reject_input(fmt::format("{} is followed by stray bytes", what));
  return value.release();
}

Bytes encode(const void* value, const ASN1_ITEM* item) {
  const auto* typed = static_cast<const ASN1_VALUE*>(value);
  const int size = ASN1_item_i2d(typed, nullptr, item);
  if (size <= 0) {
    ERR_clear_error();
    return {};
  }
  Bytes bytes(static_cast<std::size_t>(size));
  unsigned char* cursor = bytes.data();
  check_openssl(ASN1_item_i2d(typed, &cursor, item), "encode ASN.1");
  return bytes;
}

ByteView view(const ASN1_STRING* string) {
  if (string == nullptr) return {};
  return {ASN1_STRING_get0_data(string), static_cast<std::size_t>(ASN1_STRING_length(string))};
}

ByteView sequence_bytes(const ASN1_TYPE* value) {
  return value != nullptr && value->type == V_ASN1_SEQUENCE ? view(value->value.sequence) : ByteView{};
}

unsigned unused_bits(const ASN1_BIT_STRING* bits) {
  return (bits->flags & ASN1_STRING_FLAG_BITS_LEFT) != 0 ? static_cast<unsigned>(bits->flags & 7) : 0;
}

bool is_negative(const ASN1_INTEGER* number) { return ASN1_STRING_type(number) == V_ASN1_NEG_INTEGER; }

std::optional<std::uint64_t> to_unsigned(const ASN1_INTEGER* number) {
  std::uint64_t value = 0;
  if (number != nullptr && ASN1_INTEGER_get_uint64(&value, number) == 1) return value;
  ERR_clear_error();
  return std::nullopt;
}

std::string to_string(const ASN1_OBJECT* oid) {
  std::array<char, 128> text{};
  OBJ_obj2txt(text.data(), static_cast<int>(text.size()), oid, 1);
  return text.data();
}

Time to_time(const ASN1_TIME* time) {
  std::tm parts{};
  if (time == nullptr || ASN1_TIME_to_tm(time, &parts) != 1) reject_input("a time is malformed");
  return from_unix(timegm(&parts));
}

}  // namespace press::asn1
