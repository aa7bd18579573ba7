#include "objects/manifest.hpp"

#include <fmt/core.h>
#include <openssl/asn1t.h>

#include <set>

#include "objects/limits.hpp"
#include "objects/oids.hpp"
#include "support/asn1.hpp"
#include "support/der.hpp"
#include "support/text.hpp"

namespace press {
namespace {

struct FileAndHash {
  ASN1_IA5STRING* name;
  ASN1_BIT_STRING* hash;
};

struct ManifestBody {
  ASN1_INTEGER* version;
  ASN1_INTEGER* number;
  ASN1_GENERALIZEDTIME* this_update;
  ASN1_GENERALIZEDTIME* next_update;
  ASN1_OBJECT* algorithm;
  OPENSSL_STACK* files;
};

// clang-format off
ASN1_SEQUENCE(FileAndHash) = {
    ASN1_SIMPLE(FileAndHash, name, ASN1_IA5STRING),
    ASN1_SIMPLE(FileAndHash, hash, ASN1_BIT_STRING),
} static_ASN1_SEQUENCE_END(FileAndHash)

ASN1_SEQUENCE(ManifestBody) = {
    ASN1_EXP_OPT(ManifestBody, version, ASN1_INTEGER, 0),
    ASN1_SIMPLE(ManifestBody, number, ASN1_INTEGER),
    ASN1_SIMPLE(ManifestBody, this_update, ASN1_GENERALIZEDTIME),
    ASN1_SIMPLE(ManifestBody, next_update, ASN1_GENERALIZEDTIME),
    ASN1_SIMPLE(ManifestBody, algorithm, ASN1_OBJECT),
    ASN1_SEQUENCE_OF(ManifestBody, files, FileAndHash),
} static_ASN1_SEQUENCE_END(ManifestBody)

constexpr std::string_view kManifestRule = "RFC 9286 section 4.2.1";
// clang-format on

Time read_time(const ASN1_GENERALIZEDTIME* time, Findings& findings) {
  findings.require(asn1::view(time).size() == 15, kManifestRule, "a time is not in whole seconds of UTC");
  return asn1::to_time(time);
}

std::vector<ManifestEntry> read_entries(const ManifestBody& body, Findings& findings) {
  std::vector<ManifestEntry> entries;
  std::set<std::string_view> names;
  std::set<std::string_view> hashes;
  for (const auto* file : asn1::elements<FileAndHash>(body.files)) {
    const std::string_view name = as_text(asn1::view(file->name));
    const auto hash = as_sha256(asn1::view(file->hash));
    if (!FileName::is_valid(name)) {
      findings.error("RFC 9286 section 4.2.2", fmt::format("{} is not a valid file name", in_quotes(name)));
    } else if (!hash || asn1::unused_bits(file->hash) != 0) {
      findings.error(kManifestRule, fmt::format("the hash of {} is not 256 bits long", name));
    } else if (!names.insert(name).second) {
      findings.error(kManifestRule, fmt::format("{} is listed twice", name));
    } else {
      findings.expect(hashes.insert(as_text(asn1::view(file->hash))).second, limits::kRule,
                      "two files have the same hash");
      entries.push_back({FileName::parse(name), *hash});
    }
  }
  findings.require(entries.size() <= limits::kManifestEntries, limits::kRule, "it lists more than 99,999 files");
  return entries;
}

}  // namespace

Bytes encode_content(const Manifest& manifest) {
  std::vector<Bytes> files;
  files.reserve(manifest.entries.size());
  for (const ManifestEntry& entry : manifest.entries) {
    files.push_back(
        der::sequence({der::value(der::Tag::ia5_string, as_bytes(entry.name.str())), der::bits(entry.hash)}));
  }
  return der::sequence({der::integer(manifest.number.magnitude()), der::generalized_time(manifest.validity.start),
                        der::generalized_time(manifest.validity.end), der::oid(oid::kSha256), der::sequence_of(files)});
}

Manifest decode_manifest(ByteView content, const Certificate& certificate, Findings& findings) {
  const auto body = asn1::decode<ManifestBody>(content, ASN1_ITEM_rptr(ManifestBody), "the manifest's content");
  findings.require(asn1::was_der(body, content), "RFC 9286 section 4.2", "the content is not in DER");
  findings.require(body->version == nullptr, kManifestRule, "the version must be 0, which DER leaves out");
  findings.require(asn1::to_string(body->algorithm) == oid::kSha256, kManifestRule, "the file hashes are not SHA-256");
  Manifest manifest{.number = ListNumber{asn1::view(body->number)},
                    .validity = {read_time(body->this_update, findings), read_time(body->next_update, findings)},
                    .entries = read_entries(*body, findings)};
  findings.require(!asn1::is_negative(body->number) && manifest.number.fits_20_octets(), kManifestRule,
                   "the manifest number is negative, or longer than 20 octets");
  findings.require(manifest.validity.start < manifest.validity.end, "RFC 9286 section 4.4",
                   "nextUpdate is not after thisUpdate");

  constexpr std::string_view kCertificateRule = "RFC 9286 section 5.1";
  const ResourceClaim& claim = certificate.resources;
  findings.require(claim.only_inherits(), kCertificateRule,
                   "its certificate lists resources instead of inheriting them");
  findings.expect(claim.mentions_addresses() && claim.mentions(ResourceKind::as), limits::kRule,
                  "its certificate lacks the IP or the AS extension");
  findings.expect(certificate.validity == manifest.validity, kCertificateRule,
                  "its certificate's validity differs from thisUpdate and nextUpdate");
  return manifest;
}

}  // namespace press
