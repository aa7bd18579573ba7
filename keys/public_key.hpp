#pragma once

#include "naming/key_id.hpp"

namespace press {

/// A public key is a SubjectPublicKeyInfo, with what the RPKI needs to know of it.
class PublicKey {
 public:
  enum class Kind : std::uint8_t {
    rsa_2048,  ///< with exponent 65537 (RFC 7935 section 3)
    ec_p256,   ///< an uncompressed point (RFC 8608 section 3.1)
    other,
  };

  PublicKey() = default;
  /// Throws an input error if `der` is malformed.
  [[nodiscard]] static PublicKey from_der(ByteView der);
  [[nodiscard]] static PublicKey from_rsa_modulus(ByteView modulus);

  [[nodiscard]] const Bytes& der() const { return der_; }
  [[nodiscard]] const KeyId& id() const { return id_; }
  [[nodiscard]] Kind kind() const { return kind_; }
  /// Returns the modulus in big-endian order, or an empty view unless the kind is rsa_2048.
  [[nodiscard]] ByteView rsa_modulus() const;

  bool operator==(const PublicKey&) const = default;

 private:
  Bytes der_;
  KeyId id_;
  Kind kind_ = Kind::other;
};

}  // namespace press
