#include "keys/key_attributes.hpp"

#include <fmt/core.h>
#include <p11-kit/pkcs11.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cstring>

#include "support/error.hpp"
#include "support/text.hpp"

namespace press {
namespace {

enum class Halves : std::uint8_t { both, public_only, private_only };

struct KnownFlag {
  std::string_view name;
  CK_ATTRIBUTE_TYPE type;
  Halves halves;
  /// If this is set, it says why the flag may not have the value `forbidden`.
  std::string_view objection;
  bool forbidden = false;
};

constexpr std::array kKnownFlags{
    KnownFlag{"CKA_PRIVATE", CKA_PRIVATE, Halves::both},
    KnownFlag{"CKA_MODIFIABLE", CKA_MODIFIABLE, Halves::both},
    KnownFlag{"CKA_COPYABLE", CKA_COPYABLE, Halves::both},
    KnownFlag{"CKA_DESTROYABLE", CKA_DESTROYABLE, Halves::both, "a retired key has to be destroyed"},
    KnownFlag{"CKA_DERIVE", CKA_DERIVE, Halves::both},
    KnownFlag{"CKA_ENCRYPT", CKA_ENCRYPT, Halves::public_only},
    KnownFlag{"CKA_VERIFY", CKA_VERIFY, Halves::public_only},
    KnownFlag{"CKA_VERIFY_RECOVER", CKA_VERIFY_RECOVER, Halves::public_only},
    KnownFlag{"CKA_WRAP", CKA_WRAP, Halves::public_only},
    KnownFlag{"CKA_TRUSTED", CKA_TRUSTED, Halves::public_only},
    KnownFlag{"CKA_SENSITIVE", CKA_SENSITIVE, Halves::private_only, "the key could be read out of the token"},
    KnownFlag{"CKA_EXTRACTABLE", CKA_EXTRACTABLE, Halves::private_only},
    KnownFlag{"CKA_SIGN", CKA_SIGN, Halves::private_only, "the key has to sign"},
    KnownFlag{"CKA_SIGN_RECOVER", CKA_SIGN_RECOVER, Halves::private_only},
    KnownFlag{"CKA_DECRYPT", CKA_DECRYPT, Halves::private_only},
    KnownFlag{"CKA_UNWRAP", CKA_UNWRAP, Halves::private_only},
    KnownFlag{"CKA_WRAP_WITH_TRUSTED", CKA_WRAP_WITH_TRUSTED, Halves::private_only},
    KnownFlag{"CKA_ALWAYS_AUTHENTICATE", CKA_ALWAYS_AUTHENTICATE, Halves::private_only,
              "every signature would need a login of its own", true},
};

constexpr std::string_view kOmitted = "omit";

Bytes flag_value(bool is_set) { return {static_cast<std::uint8_t>(is_set ? 1 : 0)}; }

Bytes number_value(CK_ULONG number) {
  Bytes bytes(sizeof number);
  std::memcpy(bytes.data(), &number, sizeof number);
  return bytes;
}

std::optional<CK_ULONG> parse_attribute_number(std::string_view text) {
  const bool is_hex = text.starts_with("0x");
  if (is_hex) text.remove_prefix(2);
  CK_ULONG number = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number, is_hex ? 16 : 10);
  return error == std::errc{} && end == text.data() + text.size() ? std::optional{number} : std::nullopt;
}

std::optional<bool> parse_flag_value(std::string_view text) {
  const std::string lower = to_lower(text);
  if (lower == "true" || lower == "ck_true") return true;
  if (lower == "false" || lower == "ck_false") return false;
  return std::nullopt;
}

[[noreturn]] void reject_attribute_value(std::string_view name, std::string_view value, std::string_view allowed) {
  reject_input(fmt::format("{} is no value for {}", in_quotes(value), name), fmt::format("write {}", allowed));
}

bool belongs_to(const KnownFlag& flag, KeyHalf half) {
  return flag.halves != (half == KeyHalf::public_key ? Halves::private_only : Halves::public_only);
}

std::optional<Bytes> parse_known_flag(const KnownFlag& flag, KeyHalf half, std::string_view value) {
  if (!belongs_to(flag, half)) {
    const char* other = half == KeyHalf::public_key ? "private" : "public";
    reject_input(fmt::format("only a {} key has {}", other, flag.name),
                 fmt::format("move it to {}_key_attributes", other));
  }
  if (value == kOmitted) return std::nullopt;
  const auto is_set = parse_flag_value(value);
  if (!is_set) reject_attribute_value(flag.name, value, "true, false or omit");
  if (!flag.objection.empty() && *is_set == flag.forbidden)
    reject_input(fmt::format("{} cannot be {}: {}", flag.name, *is_set, flag.objection), "leave it out");
  return flag_value(*is_set);
}

[[noreturn]] void reject_attribute_name(KeyHalf half, std::string_view name) {
  std::vector<std::string> names;
  for (const KnownFlag& flag : kKnownFlags) {
    if (belongs_to(flag, half)) names.emplace_back(flag.name);
  }
  reject_input(fmt::format("{} is no attribute that can be set", in_quotes(name)),
               fmt::format("use {}, CKA_CLASS, CKA_KEY_TYPE, or a vendor's number from 0x80000000", join(names, ", ")));
}

}  // namespace

KeyAttributes::value_type parse_key_attribute(KeyHalf half, std::string_view name, std::string_view value) {
  if (const auto* flag = std::ranges::find(kKnownFlags, name, &KnownFlag::name); flag != kKnownFlags.end())
    return {flag->type, parse_known_flag(*flag, half, value)};

  // The mechanism implies these two, but some tokens want to be told.
  const auto implied = [&](CK_ATTRIBUTE_TYPE type, std::string_view word, CK_ULONG number) {
    if (value != word) reject_attribute_value(name, value, word);
    return KeyAttributes::value_type{type, number_value(number)};
  };
  if (name == "CKA_KEY_TYPE") return implied(CKA_KEY_TYPE, "CKK_RSA", CKK_RSA);
  if (name == "CKA_CLASS") {
    return half == KeyHalf::public_key ? implied(CKA_CLASS, "CKO_PUBLIC_KEY", CKO_PUBLIC_KEY)
                                       : implied(CKA_CLASS, "CKO_PRIVATE_KEY", CKO_PRIVATE_KEY);
  }

  const auto type = parse_attribute_number(name);
  if (!type || *type < CKA_VENDOR_DEFINED) reject_attribute_name(half, name);
  if (const auto is_set = parse_flag_value(value)) return {*type, flag_value(*is_set)};
  const auto number = parse_attribute_number(value);
  if (!number) reject_attribute_value(name, value, "true, false or a number");
  return {*type, number_value(*number)};
}

KeyAttributes new_key_template(KeyHalf half, const Bytes& id, std::string_view label, const KeyAttributes& changes) {
  const Bytes yes = flag_value(true);
  const Bytes no = flag_value(false);
  KeyAttributes attributes{{CKA_TOKEN, yes}, {CKA_ID, id}, {CKA_LABEL, to_bytes(as_bytes(label))}};
  if (half == KeyHalf::public_key) {
    attributes.merge(KeyAttributes{{CKA_MODULUS_BITS, number_value(2048)},
                                   {CKA_PUBLIC_EXPONENT, Bytes{1, 0, 1}},
                                   {CKA_VERIFY, yes},
                                   {CKA_ENCRYPT, no},
                                   {CKA_WRAP, no}});
  } else {
    attributes.merge(KeyAttributes{{CKA_PRIVATE, yes},
                                   {CKA_SENSITIVE, yes},
                                   {CKA_EXTRACTABLE, no},
                                   {CKA_SIGN, yes},
                                   {CKA_DECRYPT, no},
                                   {CKA_UNWRAP, no}});
  }
  for (const auto& [type, value] : changes) attributes.insert_or_assign(type, value);
  return attributes;
}

}  // namespace press
