#include "objects/signed_object.hpp"

#include <fmt/core.h>

#include "objects/cms.hpp"
#include "objects/oids.hpp"
#include "support/error.hpp"
#include "support/overloaded.hpp"

namespace press {
namespace {

SignedObject::Content decode_content(const CmsEnvelope& envelope, Findings& findings) {
  const std::string& type = envelope.content_type;
  const Certificate& certificate = envelope.certificate.content;
  if (type == oid::kRoa) return decode_roa(envelope.content, certificate, findings);
  if (type == oid::kManifest) return decode_manifest(envelope.content, certificate, findings);
  if (type == oid::kAspa) return decode_aspa(envelope.content, certificate, findings);
  if (type == oid::kTrustAnchorKey) return decode_tak(envelope.content, certificate, findings);
  if (type == oid::kGhostbusters) return decode_ghostbusters(envelope.content, certificate, findings);
  if (type == oid::kChecklist) return decode_checklist(envelope.content, certificate, findings);
  reject_input(fmt::format("its content type {} is no RPKI object's (RFC 6488 section 2.1.3.1)", type));
}

}  // namespace

ObjectType SignedObject::type() const {
  return std::visit(
      Overloaded{[](const Manifest&) { return ObjectType::manifest; }, [](const Roa&) { return ObjectType::roa; },
                 [](const Aspa&) { return ObjectType::aspa; }, [](const Tak&) { return ObjectType::trust_anchor_key; },
                 [](const Ghostbusters&) { return ObjectType::ghostbusters; },
                 [](const Checklist&) { return ObjectType::checklist; }},
      content);
}

SignedObject decode_signed_object(ByteView bytes, Findings& findings, CheckedBy library) {
  CmsEnvelope envelope = decode_cms(bytes, findings, library);
  SignedObject::Content content = decode_content(envelope, findings);
  const bool has_location = envelope.certificate.content.object.has_value();
  if (std::holds_alternative<Checklist>(content)) {
    findings.require(!has_location, "RFC 9323 section 2", "a checklist's certificate has subject information access");
  } else {
    findings.require(has_location, "RFC 6487 section 4.8.8.2", "its certificate does not say where it is published");
  }
  return {std::move(envelope.certificate), envelope.signing_time, std::move(content), std::move(envelope.form)};
}

}  // namespace press
