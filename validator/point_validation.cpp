#include "validator/point_validation.hpp"

#include <algorithm>
#include <mutex>

#include "support/parallel.hpp"

namespace press {
namespace {

class PointValidation {
 public:
  PointValidation(const Issuer& issuer, const DirectoryReader& read, Time at, const ProductFilter& filter)
      : issuer_(issuer), read_(read), at_(at), filter_(filter) {}

  PointResult run() && {
    result_.usable = read_manifest_and_crl() && read_products();
    if (!result_.usable) {
      result_.payloads = {};
      result_.children.clear();
    }
    std::ranges::stable_sort(result_.faults, {}, &Fault::file);
    std::ranges::sort(result_.children, {}, &ChildCa::uri);
    return std::move(result_);
  }

 private:
  [[nodiscard]] RsyncUri uri_of(const FileName& name) const { return issuer_.point().directory / name.str(); }

  /// Files the findings, and returns whether there is no error among them.
  bool report(const RsyncUri& uri, const Findings& findings) {
    const std::scoped_lock lock{mutex_};
    add_faults(result_.faults, uri.str(), findings);
    return !findings.has_errors();
  }

  std::optional<Bytes> read_listed(const ManifestEntry& entry, Findings& findings) {
    std::unique_lock lock{mutex_};
    auto bytes = read_(entry.name.str());
    lock.unlock();
    if (!bytes) {
      findings.error("RFC 9286 section 6.4", "it is on the manifest, but missing");
    } else if (sha256(*bytes) != entry.hash) {
      findings.error("RFC 9286 section 6.5", "it is altered: its hash is not the one on the manifest");
      bytes.reset();
    }
    return bytes;
  }

  void check_standing(const Certificate& certificate, const RsyncUri& uri, Findings& findings) const {
    findings.require(!result_.crl || !result_.crl->revokes(certificate.serial), "RFC 6487 section 7.2",
                     "it is revoked");
    findings.require(certificate.crl == crl_uri_, "RFC 9829 section 2",
                     "it names a CRL other than the one on the manifest");
    findings.require(certificate.role != CertificateRole::end_entity || certificate.object == uri,
                     "RFC 6487 section 4.8.8.2", "its SIA does not point at the object itself");
  }

  bool read_crl(const ManifestEntry& entry) {
    Findings findings;
    const auto bytes = read_listed(entry, findings);
    if (auto object = bytes ? try_decode(ObjectType::crl, *bytes, findings) : std::nullopt) {
      issuer_.check(*object, at_, findings);
      result_.crl = std::move(std::get<Signed<Crl>>(*object).content);
    }
    crl_uri_ = uri_of(entry.name);
    return report(uri_of(entry.name), findings);
  }

  bool read_manifest_and_crl() {
    const RsyncUri& uri = issuer_.point().manifest;
    Findings findings;
    const auto bytes = read_(std::string{uri.file_name()});
    findings.require(bytes.has_value(), "RFC 9286 section 6.2", "the manifest is missing");
    auto decoded = bytes ? try_decode(ObjectType::manifest, *bytes, findings, issuer_.checked_by()) : std::nullopt;
    if (!decoded) return report(uri, findings);

    auto& object = std::get<SignedObject>(*decoded);
    issuer_.check(object, at_, findings);
    const auto& entries = std::get<Manifest>(object.content).entries;
    result_.manifest = std::get<Manifest>(object.content);
    const auto is_crl = [](const ManifestEntry& entry) { return entry.name.type() == ObjectType::crl; };
    findings.require(std::ranges::count_if(entries, is_crl) == 1, "RFC 9286 section 6.4",
                     "it does not list exactly one CRL");
    if (findings.has_errors()) return report(uri, findings);

    const bool crl_is_valid = read_crl(*std::ranges::find_if(entries, is_crl));
    const Certificate& certificate = object.certificate.content;
    check_standing(certificate, uri, findings);
    result_.serials.emplace_back(certificate.serial, certificate.validity.end);
    return report(uri, findings) && crl_is_valid;
  }

  /// Returns whether the file is the one that the manifest lists. An invalid object spoils only itself.
  bool read_product(const ManifestEntry& entry) {
    const auto type = entry.name.type();
    if (type == ObjectType::crl) return true;
    const RsyncUri uri = uri_of(entry.name);
    Findings findings;
    const auto bytes = read_listed(entry, findings);
    const bool known = type && type != ObjectType::cache_representation && type != ObjectType::checklist &&
                       type != ObjectType::manifest;
    findings.expect(known, "RFC 6481 section 2.1", "it is of a kind that has no place on a manifest, and was ignored");
    if (const auto object = bytes && known ? try_decode(*type, *bytes, findings, issuer_.checked_by()) : std::nullopt) {
      // Every kind that is left is a certificate, or contains one.
      const Certificate& certificate = certificate_of(*object)->content;
      issuer_.check(*object, at_, findings);
      check_standing(certificate, uri, findings);
      if (!findings.has_errors()) accept(*object, certificate, uri);
    }
    report(uri, findings);
    return bytes.has_value();
  }

  void accept(const AnyObject& object, const Certificate& certificate, const RsyncUri& uri) {
    const std::scoped_lock lock{mutex_};
    result_.payloads.add(object);
    result_.serials.emplace_back(certificate.serial, certificate.validity.end);
    if (certificate.is_ca()) result_.children.push_back({uri, certificate});
    const auto* wrapped = std::get_if<SignedObject>(&object);
    const auto* tak = wrapped != nullptr ? std::get_if<Tak>(&wrapped->content) : nullptr;
    if (tak != nullptr && issuer_.certificate().role == CertificateRole::trust_anchor) result_.tak = *tak;
  }

  bool read_products() {
    if (!result_.manifest) return false;
    std::vector<const ManifestEntry*> entries;
    for (const ManifestEntry& entry : result_.manifest->entries) {
      if (!filter_ || filter_(entry)) entries.push_back(&entry);
    }
    std::vector<std::uint8_t> present(entries.size());
    parallel_for(entries.size(), [&](std::size_t index) { present[index] = read_product(*entries[index]) ? 1 : 0; });
    return std::ranges::count(present, 0) == 0;
  }

  const Issuer& issuer_;
  const DirectoryReader& read_;
  Time at_;
  const ProductFilter& filter_;
  std::optional<RsyncUri> crl_uri_;
  std::mutex mutex_;
  PointResult result_;
};

}  // namespace

PointResult validate_point(const Issuer& issuer, const DirectoryReader& read, Time at, const ProductFilter& filter) {
  return PointValidation{issuer, read, at, filter}.run();
}

std::optional<Certificate> validate_anchor(ByteView bytes, const PublicKey& key, Time at, Findings& findings) {
  const auto object = try_decode(ObjectType::certificate, bytes, findings);
  if (!object) return std::nullopt;
  const auto& anchor = std::get<Signed<Certificate>>(*object);
  findings.require(anchor.content.key == key, "RFC 8630 section 3", "its key is not the one in the TAL");
  findings.require(anchor.content.role == CertificateRole::trust_anchor, "RFC 8630 section 2.3",
                   "it is not self-signed");
  if (!findings.has_errors()) Issuer{anchor.content}.check(anchor, at, findings);
  return findings.has_errors() ? std::nullopt : std::optional{anchor.content};
}

}  // namespace press
