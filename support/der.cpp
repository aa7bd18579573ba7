#include "support/der.hpp"

#include <openssl/objects.h>

#include <algorithm>

#include "support/openssl.hpp"
#include "support/text.hpp"

namespace press::der {
namespace {

Bytes big_endian(std::uint64_t number) {
  Bytes bytes;
  for (; number != 0; number >>= 8U) bytes.push_back(static_cast<std::uint8_t>(number));
  std::ranges::reverse(bytes);
  return bytes;
}

template <class Range>
Bytes wrap(unsigned tag, const Range& parts) {
  std::size_t size = 0;
  for (const auto& part : parts) size += part.size();
  Bytes out;
  out.reserve(size + 6);
  const auto append = [&](ByteView bytes) { std::ranges::copy(bytes, std::back_inserter(out)); };
  out.push_back(static_cast<std::uint8_t>(tag));
  if (size < 0x80) {
    out.push_back(static_cast<std::uint8_t>(size));
  } else {
    const Bytes length = big_endian(size);
    out.push_back(static_cast<std::uint8_t>(0x80U | length.size()));
    append(length);
  }
  for (const auto& part : parts) append(part);
  return out;
}

template <class Range>
Bytes wrap(Tag tag, const Range& parts) {
  return wrap(static_cast<unsigned>(tag), parts);
}

/// Gives the form YYYYMMDDHHMMSSZ.
std::string compact(Time time) {
  std::string text = format_time(time);
  std::erase_if(text, [](char c) { return !is_digit(c) && c != 'Z'; });
  return text;
}

}  // namespace

Bytes value(Tag tag, ByteView content) { return wrap(tag, Parts{content}); }

Bytes sequence(Parts parts) { return wrap(Tag::sequence, parts); }

Bytes sequence_of(std::span<const Bytes> elements) { return wrap(Tag::sequence, elements); }

Bytes set_of(std::vector<Bytes> elements) {
  std::ranges::sort(elements, {}, [](const Bytes& element) { return as_text(element); });
  return wrap(Tag::set, elements);
}

Bytes tagged(unsigned number, ByteView content) { return wrap(0xa0U | number, Parts{content}); }

Bytes tagged_primitive(unsigned number, ByteView content) { return wrap(0x80U | number, Parts{content}); }

Bytes true_value() { return value(Tag::boolean, Bytes{0xff}); }

Bytes null() { return value(Tag::null, {}); }

Bytes integer(std::uint64_t number) { return integer(big_endian(number)); }

Bytes integer(ByteView magnitude) {
  while (!magnitude.empty() && magnitude.front() == 0) magnitude = magnitude.subspan(1);
  const bool needs_sign_octet = magnitude.empty() || magnitude.front() >= 0x80;
  return wrap(Tag::integer, Parts{Bytes(needs_sign_octet ? 1 : 0), magnitude});
}

Bytes oid(std::string_view dotted) {
  const Handle<ASN1_OBJECT, ASN1_OBJECT_free> object{
      check_openssl(OBJ_txt2obj(std::string{dotted}.c_str(), 1), "encode an object identifier")};
  return value(Tag::oid, {OBJ_get0_data(object.get()), OBJ_length(object.get())});
}

Bytes octets(ByteView content) { return value(Tag::octet_string, content); }

Bytes bits(ByteView content, unsigned unused_bits) {
  return wrap(Tag::bit_string, Parts{Bytes{static_cast<std::uint8_t>(unused_bits)}, content});
}

Bytes generalized_time(Time time) { return value(Tag::generalized_time, as_bytes(compact(time))); }

Bytes time(Time time) {
  const std::string text = compact(time);
  return text < "2050" ? value(Tag::utc_time, as_bytes(text).subspan(2)) : generalized_time(time);
}

}  // namespace press::der
