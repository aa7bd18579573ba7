#include "objects/resource_extensions.hpp"

#include <openssl/asn1t.h>
#include <openssl/x509v3.h>

#include "objects/limits.hpp"
#include "support/asn1.hpp"
#include "support/der.hpp"

namespace press {
namespace {

// clang-format off
ASN1_ITEM_TEMPLATE(AddressBlocks) =
    ASN1_EX_TEMPLATE_TYPE(ASN1_TFLG_SEQUENCE_OF, 0, families, IPAddressFamily)
static_ASN1_ITEM_TEMPLATE_END(AddressBlocks)

constexpr std::string_view kAddressRule = "RFC 6487 section 4.8.10";
constexpr std::string_view kAsRule = "RFC 6487 section 4.8.11";
// clang-format on

Bytes leading_bits(Family family, Uint128 address, unsigned count) {
  const unsigned width = bits_of(family);
  const Uint128 kept = address & ~low_bits(width - count);
  Bytes bytes;
  for (unsigned done = 0; done < count; done += 8)
    bytes.push_back(static_cast<std::uint8_t>(kept >> (width - done - 8)));
  return der::bits(bytes, (8 - count % 8) % 8);
}

/// Drops the trailing zeros of a minimum, or the trailing ones of a maximum (RFC 3779 section 2.2.3.9).
Bytes encode_bound(Family family, Uint128 address, unsigned dropped_bit) {
  unsigned count = bits_of(family);
  for (Uint128 rest = address; count > 0 && (rest & 1U) == dropped_bit; rest >>= 1U) --count;
  return leading_bits(family, address, count);
}

Bytes encode_block(Family family, const Range& range) {
  if (const auto prefix = Prefix::from_range(family, range)) return encode_prefix(*prefix);
  return der::sequence({encode_bound(family, range.first, 0), encode_bound(family, range.last, 1)});
}

Bytes encode_as_range(const Range& range) {
  Bytes first = der::integer(static_cast<std::uint64_t>(range.first));
  if (range.first == range.last) return first;
  return der::sequence({first, der::integer(static_cast<std::uint64_t>(range.last))});
}

template <class EncodeRange>
Bytes encode_choice(const ResourceClaim& claim, ResourceKind kind, EncodeRange encode_range) {
  if (claim.inherits(kind)) return der::null();
  std::vector<Bytes> items;
  for (const Range& range : claim.listed.of(kind).ranges()) items.push_back(encode_range(range));
  return der::sequence_of(items);
}

void add_ranges(ResourceClaim& claim, ResourceKind kind, std::vector<Range> ranges, Findings& findings) {
  findings.require(ranges.size() <= limits::kResourceEntries, limits::kRule, "it lists 200,000 resources or more");
  claim.listed = claim.listed | ResourceSet{kind, RangeSet{std::move(ranges)}};
}

void decode_address_blocks(ByteView bytes, ResourceClaim& claim, Findings& findings) {
  const auto blocks = asn1::decode<OPENSSL_STACK>(bytes, ASN1_ITEM_rptr(AddressBlocks), "the IP address extension");
  const auto families = asn1::elements<IPAddressFamily>(blocks.get());
  if (!findings.require(families.size() <= 2, kAddressRule, "it lists more than two address families")) return;
  for (const IPAddressFamily* entry : families) {
    const auto family = decode_family(entry->addressFamily);
    if (!family) {
      findings.error(kAddressRule, "an address family is not plain IPv4 or IPv6");
      return;
    }
    if (entry->ipAddressChoice->type == IPAddressChoice_inherit) {
      claim.inherit(kind_of(*family));
      continue;
    }
    std::vector<Range> ranges;
    for (const auto* block : asn1::elements<IPAddressOrRange>(entry->ipAddressChoice->u.addressesOrRanges)) {
      const bool is_prefix = block->type == IPAddressOrRange_addressPrefix;
      const auto low = decode_prefix(*family, is_prefix ? block->u.addressPrefix : block->u.addressRange->min);
      const auto high = is_prefix ? low : decode_prefix(*family, block->u.addressRange->max);
      if (low && high && low->range().first <= high->range().last) {
        ranges.push_back({low->range().first, high->range().last});
      } else {
        findings.error("RFC 3779 section 2.2.3.7", "an address block is too long or runs backwards");
      }
    }
    add_ranges(claim, kind_of(*family), std::move(ranges), findings);
  }
  // A set has one canonical encoding, so this covers order, overlap, merging, empty lists and needless ranges.
  findings.require(same_bytes(bytes, encode_address_blocks(claim)), "RFC 3779 section 2.2.3.6",
                   "the address blocks are empty, or not sorted and merged into their canonical form");
}

void decode_as_identifiers(ByteView bytes, ResourceClaim& claim, Findings& findings) {
  const auto identifiers = asn1::decode<ASIdentifiers>(bytes, ASN1_ITEM_rptr(ASIdentifiers), "the AS number extension");
  if (!findings.require(identifiers->asnum != nullptr && identifiers->rdi == nullptr, kAsRule,
                        "the AS number extension must hold AS numbers, and no routing domain identifiers")) {
    return;
  }
  if (identifiers->asnum->type == ASIdentifierChoice_inherit) {
    claim.inherit(ResourceKind::as);
    return;
  }
  std::vector<Range> ranges;
  for (const auto* item : asn1::elements<ASIdOrRange>(identifiers->asnum->u.asIdsOrRanges)) {
    const bool is_single = item->type == ASIdOrRange_id;
    const auto low = Asn::from_number(asn1::to_unsigned(is_single ? item->u.id : item->u.range->min));
    const auto high = is_single ? low : Asn::from_number(asn1::to_unsigned(item->u.range->max));
    if (low && high && *low <= *high) {
      findings.expect(high->number() != 0, limits::kRule, "it lists AS0 by itself");
      ranges.push_back({low->number(), high->number()});
    } else {
      findings.error("RFC 3779 section 3.2.3.8", "an AS number is out of range, or a range runs backwards");
    }
  }
  add_ranges(claim, ResourceKind::as, std::move(ranges), findings);
  findings.require(same_bytes(bytes, encode_as_identifiers(claim)), "RFC 3779 section 3.2.3.4",
                   "the AS numbers are empty, or not sorted and merged into their canonical form");
}

}  // namespace

Bytes encode_address_blocks(const ResourceClaim& claim) {
  std::vector<Bytes> families;
  for (const Family family : {Family::ipv4, Family::ipv6}) {
    if (!claim.mentions(kind_of(family))) continue;
    const auto encode_range = [family](const Range& range) { return encode_block(family, range); };
    families.push_back(der::sequence({encode_family(family), encode_choice(claim, kind_of(family), encode_range)}));
  }
  return families.empty() ? Bytes{} : der::sequence_of(families);
}

Bytes encode_as_identifiers(const ResourceClaim& claim) {
  if (!claim.mentions(ResourceKind::as)) return {};
  return der::sequence({der::tagged(0, encode_choice(claim, ResourceKind::as, encode_as_range))});
}

ResourceClaim decode_resources(std::optional<ByteView> address_blocks, std::optional<ByteView> as_identifiers,
                               Findings& findings) {
  ResourceClaim claim;
  findings.require(address_blocks || as_identifiers, kAddressRule, "it has neither IP nor AS resources");
  if (address_blocks) decode_address_blocks(*address_blocks, claim, findings);
  if (as_identifiers) decode_as_identifiers(*as_identifiers, claim, findings);
  return claim;
}

Bytes encode_family(Family family) { return der::octets(family == Family::ipv4 ? Bytes{0, 1} : Bytes{0, 2}); }

std::optional<Family> decode_family(const ASN1_OCTET_STRING* identifier) {
  const ByteView bytes = asn1::view(identifier);
  if (bytes.size() != 2 || bytes[0] != 0 || (bytes[1] != 1 && bytes[1] != 2)) return std::nullopt;
  return bytes[1] == 1 ? Family::ipv4 : Family::ipv6;
}

Bytes encode_prefix(const Prefix& prefix) {
  return leading_bits(prefix.family(), prefix.range().first, prefix.length());
}

std::optional<Prefix> decode_prefix(Family family, const ASN1_BIT_STRING* bits) {
  const ByteView bytes = asn1::view(bits);
  const unsigned width = bits_of(family);
  if (bytes.size() * 8 > width || asn1::unused_bits(bits) > bytes.size() * 8) return std::nullopt;
  const unsigned length = static_cast<unsigned>(bytes.size() * 8) - asn1::unused_bits(bits);
  Uint128 address = 0;
  for (unsigned i = 0; i < width / 8; ++i) address = (address << 8U) | (i < bytes.size() ? bytes[i] : 0U);
  return Prefix::from_range(family, {address, address | low_bits(width - length)});
}

}  // namespace press
