#pragma once

#include <openssl/types.h>

#include "objects/findings.hpp"
#include "objects/resources.hpp"
#include "support/bytes.hpp"

/// These functions encode and decode the resource extensions of RFC 3779.
namespace press {

/// The result is empty if the claim mentions no addresses.
[[nodiscard]] Bytes encode_address_blocks(const ResourceClaim& claim);
/// The result is empty if the claim mentions no AS numbers.
[[nodiscard]] Bytes encode_as_identifiers(const ResourceClaim& claim);
/// Either extension may be absent.
[[nodiscard]] ResourceClaim decode_resources(std::optional<ByteView> address_blocks,
                                             std::optional<ByteView> as_identifiers, Findings& findings);

[[nodiscard]] Bytes encode_family(Family family);
[[nodiscard]] std::optional<Family> decode_family(const ASN1_OCTET_STRING* identifier);
[[nodiscard]] Bytes encode_prefix(const Prefix& prefix);
/// Returns nothing if the bit string is longer than an address.
[[nodiscard]] std::optional<Prefix> decode_prefix(Family family, const ASN1_BIT_STRING* bits);

}  // namespace press
