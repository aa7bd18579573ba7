#include "ca/issuing_key.hpp"

#include <algorithm>

#include "support/overloaded.hpp"
#include "support/text.hpp"

namespace press {
namespace {

/// Throws unless the bytes pass every check, and `is_as_meant` holds for what they say.
template <class Predicate>
void vet(ByteView bytes, const RsyncUri& uri, const OwnIssuer& own, Time at, Predicate is_as_meant) {
  Findings findings;
  const auto object = check_own_object(bytes, uri, own, at, findings);
  if (findings.all().empty()) {
    findings.require(object && is_as_meant(*object), "RFC 6484 section 4.3.1", "it does not say what was asked for");
  }
  Faults faults;
  add_faults(faults, uri.str(), findings);
  if (!faults.empty()) fail_check(faults);
}

}  // namespace

void fail_check(const Faults& faults) {
  constexpr std::size_t kShown = 5;
  std::vector<std::string> lines;
  for (std::size_t i = 0; i < std::min(faults.size(), kShown); ++i) lines.push_back(faults[i].to_string());
  fail(ProblemCode{"check_failed"}, "the check before publishing found: " + join(lines, "; "),
       "nothing faulty was published; if this happens again, suspect the machine or the signer, and report it");
}

void IssuingKey::trust() {
  Findings ignored;
  const Certification& certificate = key_.certified();
  own_.emplace(Issuer{decode_certificate(certificate.encoded, ignored).content, certificate.resources},
               certificate.uri);
}

const OwnIssuer& IssuingKey::own() const {
  if (!own_) fail("the certificate of key " + key_.id().hex() + " is not ready");
  return *own_;
}

Certificate IssuingKey::certificate_for(CertificateRole role, const PublicKey& subject, const Validity& validity,
                                        ResourceClaim resources) const {
  Certificate certificate{.role = role,
                          .serial = random_serial(),
                          .issuer = key_.certified().subject,
                          .subject = Name::for_key(subject.id()),
                          .validity = validity,
                          .key = subject,
                          .resources = std::move(resources)};
  if (role != CertificateRole::trust_anchor) {
    certificate.authority_key = key_.id();
    certificate.crl = key_.crl_uri();
    certificate.issuer_certificate = key_.certified().uri;
  }
  return certificate;
}

Bytes IssuingKey::sign_certificate(const Certificate& certificate, const RsyncUri& uri, const OwnIssuer& own) const {
  Bytes bytes = encoder_.certificate(certificate, *signer_);
  vet(bytes, uri, own, at_,
      [&](const AnyObject& read) { return std::get<Signed<Certificate>>(read).content == certificate; });
  return bytes;
}

Bytes IssuingKey::sign_object(const IssuedContent& content, const Certificate& certificate, const RsyncUri& uri,
                              OneTimeKey key) const {
  Bytes bytes = encoder_.signed_object(content, certificate, *signer_, std::move(key));
  vet(bytes, uri, own(), at_, [&](const AnyObject& read) {
    const auto& object = std::get<SignedObject>(read);
    const auto says = [&]<class Content>(const Content& meant) {
      const auto* said = std::get_if<Content>(&object.content);
      return said != nullptr && *said == meant;
    };
    return object.certificate.content == certificate && object.signing_time == certificate.validity.start &&
           std::visit(says, content);
  });
  return bytes;
}

Bytes IssuingKey::sign_itself() const {
  const Certification& own = key_.certified();
  Certificate certificate =
      certificate_for(CertificateRole::trust_anchor, key_.public_key, own.term.validity, {own.resources});
  certificate.publication_point = key_.point;
  return sign_certificate(certificate, own.uri, {Issuer{certificate}, own.uri});
}

Issued IssuingKey::sign(const Order& order) const {
  const Validity& validity = order.term.validity;
  const auto issued = [&](const FileName& name, const Certificate& certificate, Bytes bytes) {
    Product product{key_.id(), order.statement, name, certificate.serial, order.term, sha256(bytes)};
    return Issued{std::move(product), std::move(bytes)};
  };
  const auto plain = [&](const Certificate& certificate) {
    const FileName name = order.name.value_or(FileName{certificate.key.id(), ObjectType::certificate});
    return issued(name, certificate, sign_certificate(certificate, key_.point.directory / name.str(), own()));
  };
  const auto wrapped = [&](const auto& content, ObjectType type, const ResourceClaim& resources) {
    OneTimeKey key = key_source_.one_time_key();
    const FileName name = order.name.value_or(FileName{key.public_key().id(), type});
    const RsyncUri uri = key_.point.directory / name.str();
    Certificate certificate = certificate_for(CertificateRole::end_entity, key.public_key(), validity, resources);
    certificate.object = uri;
    return issued(name, certificate, sign_object(content, certificate, uri, std::move(key)));
  };
  return std::visit(
      Overloaded{
          [&](const Roa& roa) { return wrapped(roa, ObjectType::roa, {roa.resources()}); },
          [&](const Aspa& aspa) { return wrapped(aspa, ObjectType::aspa, {aspa.resources()}); },
          [&](const Tak& tak) { return wrapped(tak, ObjectType::trust_anchor_key, ResourceClaim::inherit_all()); },
          [&](const RouterKey& router) {
            Certificate certificate =
                certificate_for(CertificateRole::router, router.key, validity, {router.resources()});
            certificate.subject = Name::for_router(router.asn, router.router_id);
            return plain(certificate);
          },
          [&](const Delegation& child) {
            Certificate certificate = certificate_for(CertificateRole::ca, child.key, validity, {child.resources});
            certificate.publication_point = child.point;
            return plain(certificate);
          }},
      order.subject);
}

SignedManifestAndCrl IssuingKey::sign_manifest_and_crl(const ManifestState& state, std::vector<ManifestEntry> entries,
                                                       const ManifestUpdate& revocations) const {
  const ListNumber number{static_cast<std::uint64_t>(state.number)};
  const Validity& validity = state.term.validity;
  SignedManifestAndCrl result{.crl = {key_.certified().subject, key_.id(), number, validity}};
  for (const auto* list : {&revocations.kept, &revocations.added}) {
    for (const Revocation& revocation : *list) result.crl.entries.push_back({revocation.serial, revocation.revoked_at});
  }
  std::ranges::sort(result.crl.entries, {}, &CrlEntry::serial);
  result.crl_bytes = encoder_.crl(result.crl, *signer_);
  vet(result.crl_bytes, key_.crl_uri(), own(), at_,
      [&](const AnyObject& read) { return std::get<Signed<Crl>>(read).content == result.crl; });

  entries.push_back({FileName{key_.id(), ObjectType::crl}, sha256(result.crl_bytes)});
  std::ranges::sort(entries, {}, [](const ManifestEntry& entry) -> const std::string& { return entry.name.str(); });
  IssuedContent content = Manifest{number, validity, std::move(entries)};
  OneTimeKey key = key_source_.one_time_key();
  // Both extensions inherit, even for a CA that holds one kind only: rpki-client insists on it.
  Certificate certificate =
      certificate_for(CertificateRole::end_entity, key.public_key(), validity, ResourceClaim::inherit_all());
  certificate.object = key_.point.manifest;
  result.manifest_serial = certificate.serial;
  result.manifest_bytes = sign_object(content, certificate, key_.point.manifest, std::move(key));
  result.manifest = std::get<Manifest>(std::move(content));
  return result;
}

}  // namespace press
