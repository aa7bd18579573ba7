#pragma once

#include "keys/public_key.hpp"
#include "objects/resources.hpp"

namespace press {

/// A RouterKey ties a BGPsec router's key to one AS, since rpki-client takes no more in one certificate.
struct RouterKey {
  static constexpr std::uint64_t kLargestRequest = 100'000;
  Asn asn;
  PublicKey key;
  /// The router ID goes into the subject's serialNumber (RFC 8209 section 3.1.1).
  std::uint32_t router_id = 0;

  /// Reads a PKCS#10 request in PEM or DER. Throws an input error unless it is a router's, and correctly signed.
  [[nodiscard]] static RouterKey from_request(Asn asn, ByteView file);

  /// Gives the form "AS64500 => <key identifier>".
  [[nodiscard]] std::string to_string() const { return asn.to_string() + " => " + key.id().hex(); }
  [[nodiscard]] ResourceSet resources() const { return ResourceSet{asn}; }

  /// The router ID is only a label, so comparisons ignore it.
  std::strong_ordering operator<=>(const RouterKey& other) const {
    return std::tie(asn, key.id()) <=> std::tie(other.asn, other.key.id());
  }
  bool operator==(const RouterKey& other) const { return std::is_eq(*this <=> other); }
};

}  // namespace press
