#pragma once

#include <openssl/types.h>

#include "objects/findings.hpp"
#include "objects/resources.hpp"
#include "support/bytes.hpp"

/// The encodings of RFC 3779.
namespace press {

/// Empty if the claim mentions no addresses.
[[nodiscard]] Bytes encode_address_blocks(const ResourceClaim& claim);
/// Empty if the claim mentions no AS numbers.
[[nodiscard]] Bytes encode_as_identifiers(const ResourceClaim& claim);
/// Either extension may be absent.
[[nodiscard]] ResourceClaim decode_resources(std::optional<ByteView> address_blocks,
                                             std::optional<ByteView> as_identifiers, Findings& findings);

[[nodiscard]] Bytes encode_family(Family family);
[[nodiscard]] std::optional<Family> decode_family(const ASN1_OCTET_STRING* identifier);
[[nodiscard]] Bytes encode_prefix(const Prefix& prefix);
/// Nothing if it has more bits than an address.
[[nodiscard]] std::optional<Prefix> decode_prefix(Family family, const ASN1_BIT_STRING* bits);

}  // namespace press
