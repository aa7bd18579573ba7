#include "objects/checklist.hpp"

#include <openssl/asn1t.h>

#include <algorithm>
#include <set>

#include "objects/oids.hpp"
#include "objects/resource_extensions.hpp"
#include "objects/x509_parts.hpp"
#include "support/asn1.hpp"
#include "support/text.hpp"

namespace press {
namespace {

struct ResourceBlock {
  ASN1_TYPE* as_numbers;
  ASN1_TYPE* addresses;
};

struct NameAndHash {
  ASN1_IA5STRING* name;
  ASN1_OCTET_STRING* hash;
};

struct ChecklistBody {
  ASN1_INTEGER* version;
  ResourceBlock* resources;
  X509_ALGOR* algorithm;
  OPENSSL_STACK* entries;
};

// clang-format off
ASN1_SEQUENCE(ResourceBlock) = {
    ASN1_EXP_OPT(ResourceBlock, as_numbers, ASN1_ANY, 0),
    ASN1_EXP_OPT(ResourceBlock, addresses, ASN1_ANY, 1),
} static_ASN1_SEQUENCE_END(ResourceBlock)

ASN1_SEQUENCE(NameAndHash) = {
    ASN1_OPT(NameAndHash, name, ASN1_IA5STRING),
    ASN1_SIMPLE(NameAndHash, hash, ASN1_OCTET_STRING),
} static_ASN1_SEQUENCE_END(NameAndHash)

ASN1_SEQUENCE(ChecklistBody) = {
    ASN1_EXP_OPT(ChecklistBody, version, ASN1_INTEGER, 0),
    ASN1_SIMPLE(ChecklistBody, resources, ResourceBlock),
    ASN1_SIMPLE(ChecklistBody, algorithm, X509_ALGOR),
    ASN1_SEQUENCE_OF(ChecklistBody, entries, NameAndHash),
} static_ASN1_SEQUENCE_END(ChecklistBody)

constexpr std::string_view kEntryRule = "RFC 9323 section 4.4";
// clang-format on

std::optional<ByteView> if_present(const ASN1_TYPE* value) {
  return value == nullptr ? std::nullopt : std::optional{asn1::sequence_bytes(value)};
}

bool is_portable(char c) { return is_alphanumeric(c) || c == '.' || c == '_' || c == '-'; }

}  // namespace

Checklist decode_checklist(ByteView content, const Certificate& certificate, Findings& findings) {
  const auto body = asn1::decode<ChecklistBody>(content, ASN1_ITEM_rptr(ChecklistBody), "the checklist's content");
  findings.require(body->version == nullptr, "RFC 9323 section 4.1", "the version must be 0, which DER leaves out");
  findings.require(x509::is_algorithm(body->algorithm, oid::kSha256), "RFC 9323 section 4.3",
                   "the hashes are not SHA-256");
  const ResourceClaim claim =
      decode_resources(if_present(body->resources->addresses), if_present(body->resources->as_numbers), findings);
  findings.require(claim.inherited.none() && certificate.resources.inherited.none() &&
                       certificate.resources.listed.contains(claim.listed),
                   "RFC 9323 section 5", "its resources are inherited, or not listed in its certificate");

  Checklist checklist{.resources = claim.listed};
  std::set<std::string> seen;
  for (const auto* fields : asn1::elements<NameAndHash>(body->entries)) {
    ChecklistEntry entry{std::string{as_text(asn1::view(fields->name))}, to_bytes(asn1::view(fields->hash))};
    findings.require(std::ranges::all_of(entry.name, is_portable) && as_sha256(entry.hash), kEntryRule,
                     "an entry has an invalid name or hash");
    findings.require(seen.insert(entry.name.empty() ? "#" + to_hex(entry.hash) : entry.name).second, kEntryRule,
                     "an entry is repeated");
    checklist.entries.push_back(std::move(entry));
  }
  findings.require(!checklist.entries.empty(), kEntryRule, "it has no entries");
  return checklist;
}

}  // namespace press
