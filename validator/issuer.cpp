#include "validator/issuer.hpp"

#include <fmt/core.h>

#include "objects/limits.hpp"
#include "support/error.hpp"
#include "support/overloaded.hpp"

namespace press {
namespace {

PublicationPoint point_of(const Certificate& certificate) {
  if (!certificate.is_ca() || !certificate.publication_point) {
    reject_input("the issuer is not a CA certificate with a publication point",
                 "give the certificate of the issuing CA");
  }
  return *certificate.publication_point;
}

void check_period(const Validity& validity, Time at, std::string_view lapsed, std::string_view rule,
                  Findings& findings) {
  if (at < validity.start) findings.error(rule, fmt::format("it is not valid before {}", format_time(validity.start)));
  if (at > validity.end) findings.error(rule, fmt::format("it {} at {}", lapsed, format_time(validity.end)));
}

}  // namespace

Issuer::Issuer(Certificate certificate, const std::optional<ResourceSet>& above, CheckedBy library)
    : certificate_(std::move(certificate)),
      point_(point_of(certificate_)),
      library_(library),
      verifier_(certificate_.key, library) {
  const ResourceClaim& claim = certificate_.resources;
  resources_ = claim.inherited.none()
                   ? claim.listed
                   : claim.resolve(above ? *above : ResourceSet::parse("0.0.0.0/0, ::/0, AS0-AS4294967295"));
}

void Issuer::check_origin(const Name& name, const std::optional<KeyId>& key, const Signature& signature,
                          Findings& findings) const {
  findings.require(name.matches(certificate_.subject), "RFC 6487 section 7.2",
                   "its issuer name is not the issuer's subject");
  findings.require(!key || key == certificate_.key.id(), "RFC 6487 section 4.8.3",
                   "its authority key identifier is not the issuer's key");
  findings.require(signature.made_by(verifier_), "RFC 6487 section 7.2", "the issuer's signature on it is wrong");
}

void Issuer::check(const Signed<Certificate>& issued, Time at, Findings& findings) const {
  const Certificate& certificate = issued.content;
  check_origin(certificate.issuer, certificate.authority_key, issued.signature, findings);
  check_period(certificate.validity, at, "expired", "RFC 6487 section 7.2", findings);
  if (!resources_.contains(certificate.resources.listed)) {
    findings.error("RFC 6487 section 7.1", fmt::format("it claims {}, which its issuer does not hold",
                                                       (certificate.resources.listed - resources_).summary()));
  }
}

void Issuer::check(const Signed<Crl>& crl, Time at, Findings& findings) const {
  check_origin(crl.content.issuer, crl.content.authority_key, crl.signature, findings);
  check_period(crl.content.validity, at, "went stale", "RFC 5280 section 6.3.3", findings);
}

void Issuer::check(const SignedObject& object, Time at, Findings& findings) const {
  if (const auto* manifest = std::get_if<Manifest>(&object.content)) {
    check_period(manifest->validity, at, "went stale", "RFC 9286 section 6.3", findings);
  }
  check(object.certificate, at, findings);
}

void Issuer::check(const AnyObject& object, Time at, Findings& findings) const {
  std::visit(Overloaded{[](const Request&) {},
                        [&](const Tal& tal) {
                          findings.require(tal.key == certificate_.key, "RFC 8630 section 3",
                                           "its key is not that of the certificate");
                        },
                        [&](const auto& issued) { check(issued, at, findings); }},
             object);
}

void add_faults(Faults& faults, const std::string& file, const Findings& findings) {
  for (const Finding& finding : findings.all()) faults.push_back({file, finding});
}

std::optional<AnyObject> try_decode(ObjectType type, ByteView bytes, Findings& findings, CheckedBy library) {
  if (!findings.require(bytes.size() >= limits::kSmallestObject && bytes.size() <= limits::kLargestObject,
                        limits::kRule, "it is not between 100 and 8,000,000 bytes long")) {
    return std::nullopt;
  }
  try {
    return decode_object(type, bytes, findings, library);
  } catch (const Error& error) {
    if (error.kind() != ErrorKind::bad_input) throw;
    findings.error("RFC 6481 section 2.1", error.problems().front().cause);
    return std::nullopt;
  }
}

}  // namespace press
