#include "ca/listed_certificates.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "support/error.hpp"
#include "support/text.hpp"
#include "validator/issuer.hpp"

namespace press {
namespace {

constexpr Seconds kLongestAlarm = std::chrono::days{14};
/// A certificate that starts further ahead than this is not waited for. No mistake of a time zone is as large.
constexpr Seconds kFurthestStart = std::chrono::hours{24};

Signed<Certificate> read_certificate_of_parent(ByteView der, std::string_view what, Findings& findings) {
  const auto object = try_decode(ObjectType::certificate, der, findings);
  if (!object || !certificate_of(*object)->content.is_ca()) reject_input(fmt::format("{} is no CA certificate", what));
  return *certificate_of(*object);
}

/// Finds the subjectPublicKeyInfo of an RSA-2048 key, which has a fixed size and beginning (RFC 7935 section 3.1).
std::optional<KeyId> key_in_unreadable(ByteView der) {
  constexpr std::array<std::uint8_t, 17> kHead{0x30, 0x82, 0x01, 0x22, 0x30, 0x0d, 0x06, 0x09, 0x2a,
                                               0x86, 0x48, 0x86, 0xf7, 0x0d, 0x01, 0x01, 0x01};
  constexpr std::size_t kSize = 294;
  const std::size_t start = as_text(der).find(as_text(kHead));
  std::optional<KeyId> id;
  if (start != std::string_view::npos && der.size() - start >= kSize)
    Problems{}.attempt({}, [&] { id = PublicKey::from_der(der.subspan(start, kSize)).id(); });
  return id;
}

struct CertifiedKey {
  std::optional<KeyId> id;
  std::optional<PublicationPoint> point;
};

CertifiedKey certified_key_in(ByteView der) {
  Findings ignored;
  const auto object = try_decode(ObjectType::certificate, der, ignored);
  const auto* certificate = object ? certificate_of(*object) : nullptr;
  if (certificate == nullptr) return {key_in_unreadable(der), std::nullopt};
  return {certificate->content.key.id(), certificate->content.publication_point};
}

std::vector<const updown::IssuedCertificate*> certificates_for(const CaKey& key, const updown::Class& offer) {
  std::vector<const updown::IssuedCertificate*> found;
  for (const updown::IssuedCertificate& issued : offer.certificates) {
    if (certified_key_in(issued.der).id == key.id()) found.push_back(&issued);
  }
  return found;
}

Certification judge_certificate(const CaKey& key, const updown::Class& offer, const updown::IssuedCertificate& issued,
                                Time now) {
  Findings findings;
  Findings ignored;
  const Signed<Certificate> signed_certificate = read_certificate_of_parent(issued.der, "what it issued", findings);
  const Certificate& certificate = signed_certificate.content;
  const Validity& validity = certificate.validity;
  const Issuer issuer{read_certificate_of_parent(offer.issuer, "its own certificate", ignored).content};
  // The parent's clock may be a little ahead of ours.
  issuer.check(signed_certificate, std::clamp(validity.start, now, now + kBackdating), findings);
  findings.require(certificate.role == CertificateRole::ca && certificate.key == key.public_key, "",
                   "it is not for our key");
  findings.require(certificate.publication_point == key.point, "", "it names another publication point");
  const ResourceSet resources = certificate.resources.resolve(offer.resources);
  findings.require(!resources.empty(), "RFC 6487 section 4.8.10", "it has no resources");
  const auto uri = std::ranges::find_if(issued.uris, &RsyncUri::has_scheme);
  findings.require(uri != issued.uris.end(), "RFC 6492 section 3.3.2", "it comes without an rsync URI");
  for (const Finding& finding : findings.all()) {
    if (finding.severity == Severity::error)
      reject_input(fmt::format("its certificate for key {} is unusable: {}", key.id().hex(), finding.to_string()));
  }
  const RsyncUri location = RsyncUri::parse(*uri);
  if (!location.file_name().ends_with(".cer")) reject_input(in_quotes(*uri) + " is not the URI of a certificate");
  // The parent decides when to renew, so this date only raises the alarm.
  const Time alarm = validity.end - std::min(kLongestAlarm, (validity.end - validity.start) / 8);
  return {certificate.authority_key.value_or(KeyId{}),
          location,
          certificate.issuer_certificate.value_or(location),
          certificate.subject,
          resources,
          {validity, alarm},
          issued.der};
}

Need need_beside(const Certification& held, const updown::Class& offer, Time now) {
  if (!held.resources.contains(offer.resources)) return Need::resources;
  const Validity& validity = held.term.validity;
  const bool is_aging = now > validity.start + ((validity.end - validity.start) / 2);
  const bool is_outdated = held.resources != offer.resources ||
                           offer.not_after - validity.end > (is_aging ? Seconds{0} : kNegligibleExtension);
  return is_outdated ? Need::refresh : Need::none;
}

/// Returns when a certificate starts, if it will be usable then.
std::optional<Time> later_start_of(const CaKey& key, const updown::Class& offer,
                                   const updown::IssuedCertificate& issued, Time now) {
  std::optional<Time> found;
  Problems{}.attempt({}, [&] {
    Findings ignored;
    const Time start = read_certificate_of_parent(issued.der, "what it issued", ignored).content.validity.start;
    if (start > now && start <= now + kFurthestStart)
      found = judge_certificate(key, offer, issued, start).term.validity.start;
  });
  return found;
}

}  // namespace

std::map<KeyId, std::optional<PublicationPoint>> listed_keys(const updown::Class& offer) {
  std::map<KeyId, std::optional<PublicationPoint>> listed;
  for (const updown::IssuedCertificate& issued : offer.certificates) {
    if (auto key = certified_key_in(issued.der); key.id) listed.insert_or_assign(*key.id, std::move(key.point));
  }
  return listed;
}

std::optional<KeyId> issuer_key_of(const updown::Class& offer) { return certified_key_in(offer.issuer).id; }

Certification accept_certificate(const CaKey& key, const updown::Class& offer, Time now) {
  KeyAssessment assessment = assess_key(key, offer, now);
  if (!assessment.usable) reject_input(assessment.fault);
  return std::move(*assessment.usable);
}

KeyAssessment assess_key(const CaKey& key, const updown::Class& offer, Time now) {
  KeyAssessment best{.fault = "it sent no certificate for key " + key.id().hex()};
  // A parent may go on listing a certificate that it has replaced.
  for (const updown::IssuedCertificate* issued : certificates_for(key, offer)) {
    best.is_listed = true;
    try {
      Certification certificate = judge_certificate(key, offer, *issued, now);
      const Need need = need_beside(certificate, offer, now);
      if (best.usable && need >= best.need) continue;
      best = {.need = need, .is_listed = true, .usable = std::move(certificate)};
    } catch (const Error& error) {
      if (error.kind() != ErrorKind::bad_input) throw;
      if (!best.usable) best.fault = error.problems().front().cause;
      if (const auto start = later_start_of(key, offer, *issued, now)) best.starts_at = start;
    }
  }
  return best;
}

}  // namespace press
