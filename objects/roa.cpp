#include "objects/roa.hpp"

#include <fmt/core.h>
#include <openssl/asn1t.h>

#include <algorithm>

#include "objects/resource_extensions.hpp"
#include "support/asn1.hpp"
#include "support/der.hpp"
#include "support/error.hpp"
#include "support/text.hpp"

namespace press {
namespace {

struct RoaAddress {
  ASN1_BIT_STRING* prefix;
  ASN1_INTEGER* max_length;
};

struct RoaFamily {
  ASN1_OCTET_STRING* family;
  OPENSSL_STACK* addresses;
};

struct RoaBody {
  ASN1_INTEGER* version;
  ASN1_INTEGER* asn;
  OPENSSL_STACK* families;
};

// clang-format off
ASN1_SEQUENCE(RoaAddress) = {
    ASN1_SIMPLE(RoaAddress, prefix, ASN1_BIT_STRING),
    ASN1_OPT(RoaAddress, max_length, ASN1_INTEGER),
} static_ASN1_SEQUENCE_END(RoaAddress)

ASN1_SEQUENCE(RoaFamily) = {
    ASN1_SIMPLE(RoaFamily, family, ASN1_OCTET_STRING),
    ASN1_SEQUENCE_OF(RoaFamily, addresses, RoaAddress),
} static_ASN1_SEQUENCE_END(RoaFamily)

ASN1_SEQUENCE(RoaBody) = {
    ASN1_EXP_OPT(RoaBody, version, ASN1_INTEGER, 0),
    ASN1_SIMPLE(RoaBody, asn, ASN1_INTEGER),
    ASN1_SEQUENCE_OF(RoaBody, families, RoaFamily),
} static_ASN1_SEQUENCE_END(RoaBody)

constexpr std::string_view kFamilyRule = "RFC 9582 section 4.3.1";
constexpr std::string_view kMaxLengthRule = "RFC 9582 section 4.3.2.2";
// clang-format on

bool is_ipv4_mapped(const Prefix& prefix) {
  return prefix.family() == Family::ipv6 && prefix.length() >= 96 && prefix.range().first >> 32U == 0xffff;
}

bool suits(const Prefix& prefix, std::uint64_t max_length) {
  return max_length >= prefix.length() && max_length <= bits_of(prefix.family());
}

std::optional<std::uint64_t> parse_max_length(std::string_view text) {
  if (text.empty()) return std::nullopt;
  // Spreadsheets write 24 as 24.0, or 24,00.
  const std::size_t point = text.find_first_of(".,");
  const bool whole =
      point == std::string_view::npos || text.find_first_not_of('0', point + 1) == std::string_view::npos;
  const auto number = parse_unsigned(text.substr(0, point));
  if (!number || !whole)
    reject_input(fmt::format("{} is not a max length", in_quotes(text)), "write a whole number, or omit it");
  return number;
}

void read_addresses(Family family, const RoaFamily& entry, Roa& roa, Findings& findings) {
  const auto addresses = asn1::elements<RoaAddress>(entry.addresses);
  findings.require(!addresses.empty(), kFamilyRule, "an address family has no prefixes");
  for (const RoaAddress* address : addresses) {
    const auto prefix = decode_prefix(family, address->prefix);
    if (!prefix) {
      findings.error("RFC 9582 section 4.3.2.1", "a prefix is longer than an address");
      continue;
    }
    findings.require(!is_ipv4_mapped(*prefix), kFamilyRule, "it has an IPv4-mapped IPv6 prefix");
    const bool stated = address->max_length != nullptr;
    const auto max_length = stated ? asn1::to_unsigned(address->max_length) : prefix->length();
    if (!max_length || !suits(*prefix, *max_length)) {
      findings.error(kMaxLengthRule, fmt::format("{} has an impossible maxLength", prefix->to_string()));
      continue;
    }
    findings.expect(!stated || *max_length != prefix->length(), kMaxLengthRule,
                    "a maxLength only repeats its prefix's length");
    roa.prefixes.push_back({*prefix, static_cast<unsigned>(*max_length)});
  }
}

void check_against(const Roa& roa, const Certificate& certificate, Findings& findings) {
  const ResourceClaim& claim = certificate.resources;
  constexpr std::string_view kRule = "RFC 9582 section 5";
  findings.require(claim.inherited.none(), kRule, "its certificate inherits resources");
  // RFC 6482 allowed AS numbers in the certificate, until RFC 9582 replaced it.
  constexpr Time kForbiddenSince = std::chrono::sys_days{std::chrono::year{2024} / 5 / 1};
  if (certificate.validity.start < kForbiddenSince) {
    findings.expect(!claim.mentions(ResourceKind::as), kRule,
                    "its certificate has AS resources, which validators now reject");
  } else {
    findings.require(!claim.mentions(ResourceKind::as), kRule, "its certificate has AS resources");
  }
  if (const ResourceSet excess = roa.resources() - claim.listed; !excess.empty()) {
    findings.error(kRule, fmt::format("its certificate does not cover {}", excess.summary()));
  }
}

}  // namespace

std::string RoaPrefix::to_string() const {
  return max_length == prefix.length() ? prefix.to_string() : fmt::format("{}-{}", prefix.to_string(), max_length);
}

RoaPayload RoaPayload::make(const Prefix& prefix, std::optional<std::uint64_t> max_length, Asn asn) {
  if (is_ipv4_mapped(prefix)) {
    reject_input(fmt::format("{} is an IPv4-mapped prefix ({})", prefix.to_string(), kFamilyRule), "write it as IPv4");
  }
  const std::uint64_t longest = max_length.value_or(prefix.length());
  if (!suits(prefix, longest)) {
    reject_input(fmt::format("max length {} is too {} for {} ({})", longest,
                             longest < prefix.length() ? "short" : "long", prefix.to_string(), kMaxLengthRule),
                 fmt::format("use {} to {}, or omit it", prefix.length(), bits_of(prefix.family())));
  }
  return {{prefix, static_cast<unsigned>(longest)}, asn};
}

RoaPayload RoaPayload::parse(std::string_view text) {
  const std::size_t arrow = text.find("=>");
  if (arrow == std::string_view::npos) {
    reject_input(fmt::format("{} is not a ROA", in_quotes(text)),
                 "write it like '192.0.2.0/24 => AS64500' or '10.1.0.0/16-20 => AS64500', in quotes on a command line");
  }
  return parse(text.substr(0, arrow), {}, text.substr(arrow + 2));
}

RoaPayload RoaPayload::parse(std::string_view prefix, std::string_view max_length, std::string_view asn) {
  const std::size_t dash = prefix.find('-', prefix.find('/'));
  const Prefix parsed = Prefix::parse(trim(prefix.substr(0, dash)));
  auto longest = parse_max_length(trim(max_length));
  if (dash != std::string_view::npos) {
    const auto attached = parse_max_length(trim(prefix.substr(dash + 1)));
    if (!attached)
      reject_input(fmt::format("{} ends in a dash", in_quotes(trim(prefix))), "add the max length, or drop the dash");
    if (longest && longest != attached) {
      reject_input(fmt::format("{} is given two different max lengths", parsed.to_string()), "keep one");
    }
    longest = attached;
  }
  return make(parsed, longest, Asn::parse(trim(asn)));
}

ResourceSet Roa::resources() const {
  std::vector<ResourceSet> sets;
  sets.reserve(prefixes.size());
  for (const RoaPrefix& block : prefixes) sets.emplace_back(block.prefix);
  return ResourceSet::union_of(sets);
}

Bytes encode_content(const Roa& roa) {
  std::vector<Bytes> families;
  for (const Family family : {Family::ipv4, Family::ipv6}) {
    std::vector<Bytes> addresses;
    for (const auto& [prefix, max_length] : roa.prefixes) {
      if (prefix.family() != family) continue;
      addresses.push_back(
          der::sequence({encode_prefix(prefix), max_length == prefix.length() ? Bytes{} : der::integer(max_length)}));
    }
    if (!addresses.empty()) families.push_back(der::sequence({encode_family(family), der::sequence_of(addresses)}));
  }
  return der::sequence({der::integer(roa.asn.number()), der::sequence_of(families)});
}

Roa decode_roa(ByteView content, const Certificate& certificate, Findings& findings) {
  const auto body = asn1::decode<RoaBody>(content, ASN1_ITEM_rptr(RoaBody), "the ROA's content");
  findings.require(asn1::was_der(body, content), "RFC 9582 section 4", "the content is not in DER");
  findings.require(body->version == nullptr, "RFC 9582 section 4.1", "the version must be 0, which DER leaves out");
  const auto asn = Asn::from_number(asn1::to_unsigned(body->asn));
  findings.require(asn.has_value(), "RFC 9582 section 4.2", "the AS number is out of range");

  Roa roa{.asn = asn.value_or(Asn{})};
  std::vector<Family> seen;
  for (const auto* entry : asn1::elements<RoaFamily>(body->families)) {
    const auto family = decode_family(entry->family);
    if (!family || std::ranges::find(seen, *family) != seen.end()) {
      findings.error(kFamilyRule, "an address family is repeated, or is not plain IPv4 or IPv6");
      continue;
    }
    seen.push_back(*family);
    read_addresses(*family, *entry, roa, findings);
  }
  findings.require(!seen.empty(), kFamilyRule, "it has no prefixes");
  findings.expect(
      std::ranges::adjacent_find(roa.prefixes, std::ranges::greater_equal{}, &RoaPrefix::prefix) == roa.prefixes.end(),
      "RFC 9582 section 4.3.3", "the prefixes are not sorted, or one is repeated");
  check_against(roa, certificate, findings);
  return roa;
}

}  // namespace press
