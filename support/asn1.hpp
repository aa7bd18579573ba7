#pragma once

#include <openssl/asn1.h>

#include <memory>
#include <string>
#include <vector>

#include "support/bytes.hpp"
#include "support/time.hpp"

/// These wrappers give RAII and views over OpenSSL's template-driven ASN.1 reader.
namespace press::asn1 {

struct ItemFree {
  const ASN1_ITEM* item = nullptr;
  void operator()(void* value) const { ASN1_item_free(static_cast<ASN1_VALUE*>(value), item); }
};

template <class T>
using Owned = std::unique_ptr<T, ItemFree>;

/// Throws an input error that names `what` unless `bytes` is exactly one value of `item`, in BER.
[[nodiscard]] void* decode_item(ByteView bytes, const ASN1_ITEM* item, std::string_view what);

template <class T>
[[nodiscard]] Owned<T> decode(ByteView bytes, const ASN1_ITEM* item, std::string_view what) {
  return Owned<T>{static_cast<T*>(decode_item(bytes, item, what)), ItemFree{item}};
}

[[nodiscard]] Bytes encode(const void* value, const ASN1_ITEM* item);

/// Returns whether `value` was read from its DER encoding.
template <class T>
[[nodiscard]] bool was_der(const Owned<T>& value, ByteView source) {
  return same_bytes(encode(value.get(), value.get_deleter().item), source);
}

/// Returns the content of a string or the magnitude of an INTEGER.
[[nodiscard]] ByteView view(const ASN1_STRING* string);
/// Returns the whole encoding of a SEQUENCE that was read as ANY, or an empty view for any other type.
[[nodiscard]] ByteView sequence_bytes(const ASN1_TYPE* value);
[[nodiscard]] unsigned unused_bits(const ASN1_BIT_STRING* bits);
[[nodiscard]] bool is_negative(const ASN1_INTEGER* number);
/// Returns nothing if the number is absent, negative or too large.
[[nodiscard]] std::optional<std::uint64_t> to_unsigned(const ASN1_INTEGER* number);
/// Returns the identifier in dotted decimal.
[[nodiscard]] std::string to_string(const ASN1_OBJECT* oid);
[[nodiscard]] Time to_time(const ASN1_TIME* time);

/// Returns the elements of a STACK_OF(T). The stack may be null.
template <class T>
[[nodiscard]] std::vector<const T*> elements(const void* stack) {
  const auto* list = static_cast<const OPENSSL_STACK*>(stack);
  std::vector<const T*> result;
  if (list == nullptr) return result;
  result.reserve(static_cast<std::size_t>(OPENSSL_sk_num(list)));
  for (int i = 0; i < OPENSSL_sk_num(list); ++i) result.push_back(static_cast<const T*>(OPENSSL_sk_value(list, i)));
  return result;
}

}  // namespace press::asn1
