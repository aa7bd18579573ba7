#include "validator/own_objects.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "objects/unchecked_cms.hpp"
#include "support/error.hpp"
#include "support/parallel.hpp"

namespace press {
namespace {

FileName crl_name(const Issuer& issuer) { return {issuer.certificate().key.id(), ObjectType::crl}; }

void check_pointers(const Certificate& certificate, const RsyncUri& uri, const OwnIssuer& own, Findings& findings) {
  if (certificate.role == CertificateRole::trust_anchor) return;
  const RsyncUri& directory = own.issuer.point().directory;
  findings.require(uri.directory() == directory, "RFC 6481 section 2.2",
                   "it is outside its issuer's publication point");
  findings.require(certificate.issuer_certificate == own.certificate_uri, "RFC 6487 section 4.8.7",
                   "its AIA does not point at its issuer's certificate");
  findings.require(certificate.crl == directory / crl_name(own.issuer).str(), "RFC 6487 section 4.8.6",
                   "its CRL distribution point is not its issuer's CRL");
  findings.require(certificate.role != CertificateRole::end_entity || certificate.object == uri,
                   "RFC 6487 section 4.8.8.2", "its SIA does not point at the object itself");
}

void check_manifest_entries(const Manifest& manifest, const PointUpdate& update, const FileName& crl,
                            Findings& findings) {
  for (const ManifestEntry& entry : manifest.entries) {
    const auto found = update.directory.find(entry.name.str());
    if (found == update.directory.end()) {
      findings.error("RFC 9286 section 6.4", fmt::format("it lists {}, which is missing", entry.name.str()));
    } else if (found->second != entry.hash) {
      findings.error("RFC 9286 section 6.5", fmt::format("it has the wrong hash for {}", entry.name.str()));
    }
  }
  findings.require(std::ranges::find(manifest.entries, crl, &ManifestEntry::name) != manifest.entries.end(),
                   "RFC 9286 section 6.4", "it does not list the CRL");
}

void check_succession(const Manifest& manifest, const Crl& crl, const PointUpdate& update, Findings& findings) {
  // A damaged predecessor must not stand in the way of its replacement.
  Findings ignored;
  std::optional<std::pair<Certificate, Manifest>> decoded;
  Problems{}.attempt({}, [&] {
    const CmsEnvelope envelope = read_cms_unchecked(update.previous_manifest);
    decoded.emplace(envelope.certificate.content,
                    decode_manifest(envelope.content, envelope.certificate.content, ignored));
  });
  if (!decoded) return;
  const auto& [certificate, previous] = *decoded;
  constexpr std::string_view kRule = "RFC 9286 section 4.2.1";
  findings.require(manifest.number > previous.number, kRule, "its number is not above its predecessor's");
  findings.require(manifest.validity.start > previous.validity.start, kRule,
                   "its thisUpdate is not after its predecessor's");
  findings.require(manifest.validity.end >= previous.validity.end, "RFC 5280 section 5.1.2.5",
                   "its nextUpdate moves back");
  findings.require(certificate.validity.end < crl.validity.start || crl.revokes(certificate.serial) ||
                       update.unlisted.contains(certificate.serial),
                   kRule, "its predecessor is not revoked");
}

std::optional<FormerCertificate> read_former_certificate(const std::string& name, ByteView bytes) {
  Findings ignored;
  const bool is_plain = FileName::parse(name).type() == ObjectType::certificate;
  std::optional<FormerCertificate> former;
  Problems{}.attempt({}, [&] {
    Certificate read = (is_plain ? decode_certificate(bytes, ignored) : read_cms_unchecked(bytes).certificate).content;
    former = {name, read.serial, read.validity.end, std::move(read.resources.listed)};
  });
  return former;
}

}  // namespace

std::vector<FormerCertificate> read_former_certificates(const std::vector<std::string>& names,
                                                        const DirectoryReader& read) {
  constexpr std::size_t kBatch = 256;
  std::vector<FormerCertificate> certificates;
  certificates.reserve(names.size());
  for (std::size_t first = 0; first < names.size(); first += kBatch) {
    const std::span batch = std::span{names}.subspan(first, std::min(kBatch, names.size() - first));
    // The reader belongs to this thread.
    std::vector<std::optional<Bytes>> files(batch.size());
    std::ranges::transform(batch, files.begin(), read);
    std::vector<std::optional<FormerCertificate>> found(batch.size());
    parallel_for(batch.size(), [&](std::size_t index) {
      if (const auto& bytes = files[index]) found[index] = read_former_certificate(batch[index], *bytes);
    });
    for (auto& former : found) {
      if (former) certificates.push_back(std::move(*former));
    }
  }
  return certificates;
}

std::optional<AnyObject> check_own_object(ByteView bytes, const RsyncUri& uri, const OwnIssuer& own, Time at,
                                          Findings& findings) {
  const auto type = FileName::parse(uri.file_name()).type();
  findings.require(type.has_value(), "RFC 9286 section 4.2.2", "its extension is not registered");
  auto object = type ? try_decode(*type, bytes, findings) : std::nullopt;
  if (!object) return std::nullopt;
  own.issuer.check(*object, at, findings);
  if (const auto* certificate = certificate_of(*object)) check_pointers(certificate->content, uri, own, findings);
  return object;
}

Faults check_own_point(const Manifest& manifest, const Crl& crl, const Serial& manifest_serial,
                       const PointUpdate& update, const OwnIssuer& own) {
  Findings findings;
  findings.require(manifest.validity == crl.validity, "RFC 9286 section 4.4", "its times differ from the CRL's");
  findings.require(manifest.number == crl.number, "RFC 9829 section 3.1", "its number differs from the CRL's");
  findings.require(!crl.revokes(manifest_serial), "RFC 9286 section 6", "its own certificate is revoked");
  check_manifest_entries(manifest, update, crl_name(own.issuer), findings);
  if (!update.previous_manifest.empty()) check_succession(manifest, crl, update, findings);

  Faults faults;
  const PublicationPoint& point = own.issuer.point();
  add_faults(faults, point.manifest.str(), findings);
  const auto blame = [&](const FormerCertificate& former, const char* message, const char* rule) {
    faults.push_back({point.directory.str() + former.file, {Severity::error, message, rule}});
  };
  for (const FormerCertificate& old : update.superseded) {
    if (old.expires_at >= crl.validity.start && !crl.revokes(old.serial) && !update.unlisted.contains(old.serial))
      blame(old, "it is replaced or withdrawn, but not revoked", "RFC 9286 section 5.2");
  }
  for (const FormerCertificate& kept : update.unchanged) {
    if (!own.issuer.resources().contains(kept.resources))
      blame(kept, "it claims resources that its issuer no longer holds", "RFC 6487 section 7.1");
  }
  return faults;
}

}  // namespace press
