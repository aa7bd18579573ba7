#pragma once

#include "naming/key_id.hpp"
#include "objects/asn.hpp"

namespace press {

/// A Name is the issuer or subject of a certificate.
class Name {
 public:
  Name() = default;
  [[nodiscard]] static Name from_der(ByteView der);
  /// Makes a name from the key identifier in hexadecimal, so that a new key has a new name (RFC 6487 section 4.5).
  [[nodiscard]] static Name for_key(const KeyId& key);
  /// Makes the subject of a router certificate (RFC 8209 section 3.1.1).
  [[nodiscard]] static Name for_router(Asn asn, std::uint32_t router_id);

  [[nodiscard]] const Bytes& der() const { return der_; }
  /// Gives the form "CN=..., serialNumber=...".
  [[nodiscard]] std::string to_string() const;
  /// Returns the value of the serialNumber attribute, or an empty string if there is none.
  [[nodiscard]] std::string serial_number() const;
  /// Returns whether the name has one commonName and at most one serialNumber, both PrintableString (RFC 6487
  /// section 4.4).
  [[nodiscard]] bool follows_profile(bool allow_utf8 = false) const;
  /// Compares by the rules of RFC 5280 section 7.1.
  [[nodiscard]] bool matches(const Name& other) const;

  bool operator==(const Name&) const = default;

 private:
  explicit Name(Bytes der) : der_(std::move(der)) {}

  Bytes der_;
};

}  // namespace press
