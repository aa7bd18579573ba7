#include "ca/parent_dialogue.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "support/text.hpp"
#include "validator/issuer.hpp"

namespace press {
namespace {

/// Some parents move the end that they offer a little with each list.
constexpr Seconds kNegligibleExtension = std::chrono::days{7};
constexpr Seconds kLongestAlarm = std::chrono::days{14};

Signed<Certificate> read_certificate_of_parent(ByteView der, std::string_view what, Findings& findings) {
  const auto object = try_decode(ObjectType::certificate, der, findings);
  if (!object || !certificate_of(*object)->content.is_ca()) reject_input(fmt::format("{} is no CA certificate", what));
  return *certificate_of(*object);
}

std::map<KeyId, Certificate> listed_certificates(const updown::Class& offer) {
  std::map<KeyId, Certificate> listed;
  for (const updown::IssuedCertificate& issued : offer.certificates) {
    Findings ignored;
    Certificate certificate = read_certificate_of_parent(issued.der, "a certificate in its list", ignored).content;
    const KeyId id = certificate.key.id();
    listed.insert_or_assign(id, std::move(certificate));
  }
  return listed;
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

bool is_outdated(const Certification& held, const updown::Class& offer, Time now) {
  const Validity& validity = held.term.validity;
  const bool is_aging = now > validity.start + ((validity.end - validity.start) / 2);
  return held.resources != offer.resources || std::chrono::abs(offer.not_after - validity.end) > kNegligibleExtension ||
         (is_aging && offer.not_after > validity.end);
}

/// Recognises our certificates by how we name manifests, and by the CA's directory if that is known, in whichever
/// repository.
bool is_named_as_ours(const Certificate& certificate, const std::optional<CaName>& directory) {
  const std::string ending =
      (directory ? "/" + directory->str() : "") + "/" + FileName{certificate.key.id(), ObjectType::manifest}.str();
  return certificate.publication_point && certificate.publication_point->manifest.str().ends_with(ending);
}

class ListReader {
 public:
  ListReader(const Ca& ca, const CaName& parent, OwnMemory memory, const KeyMemory& keys, Time now)
      : ca_(ca), memory_(memory), keys_(keys), now_(now), reading_{.news = {parent}} {}

  ListReading read(const std::vector<updown::Class>& classes) && {
    std::set<std::string> offered;
    for (const updown::Class& offer : classes) {
      if (offer.resources.empty()) {
        for (const KeyId& id : certified_keys({offer})) {
          if (keys_.given_up.contains(id)) reading_.strays.push_back({offer.name, id});
        }
        continue;
      }
      const std::string name = RemoteClass{reading_.news.parent, offer.name}.local_name();
      if (!offered.insert(name).second) reject_input(fmt::format("it lists the class {} twice", in_quotes(offer.name)));
      read_class(name, offer);
    }
    reading_.news.classes = std::move(offered);
    return std::move(reading_);
  }

 private:
  void read_class(const std::string& name, const updown::Class& offer) {
    std::map<KeyId, Certificate> listed = listed_certificates(offer);
    const auto own = ca_.classes.find(name);
    if (own == ca_.classes.end()) return;
    const KeyState& state = own->second.keys;
    const auto* retiring = std::get_if<Retiring>(&state);
    const auto* staging = std::get_if<Staging>(&state);
    const CaKey& current = current_key(state);
    const bool is_dropped = current.certificate && !listed.contains(current.id());
    const bool lists_next = staging != nullptr && listed.contains(staging->next.id());
    for (const CaKey* key : keys_of(state)) {
      const bool is_listed = listed.erase(key->id()) > 0;
      const bool is_old = retiring != nullptr && key == &retiring->old;
      // A key that the parent has dropped may have been retired by a later copy of this state. Only a current key with
      // no sign of that is asked for again, since then it is the parent that has forgotten.
      const bool may_be_retired = key->certificate && (key != &current || lists_next || memory_ == OwnMemory::restored);
      if (!is_listed && (is_old || may_be_retired)) {
        reading_.news.revoked.insert(key->id());
      } else if (is_old && retiring->awaits_revocation) {
        reading_.to_revoke.push_back({offer.name, *key});
      } else {
        read_key(*key, offer);
      }
    }
    for (const auto& [id, certificate] : listed) read_other_key(offer.name, certificate, current, is_dropped);
  }

  void read_other_key(const std::string& class_name, const Certificate& certificate, const CaKey& current,
                      bool is_dropped) {
    const updown::Revoke key{class_name, certificate.key.id()};
    const auto& point = certificate.publication_point;
    const bool is_beside = point && point->directory == current.point.directory;
    const bool has_our_name = is_named_as_ours(certificate, ca_.settings.directory);
    if (has_our_name && (is_beside || is_dropped)) reading_.successors.push_back(key);
    if (is_beside || keys_.given_up.contains(key.key) || (has_our_name && memory_ == OwnMemory::restored)) {
      reading_.strays.push_back(key);
      if (has_our_name) reading_.lost.push_back(key);
    } else {
      reading_.foreign_keys.emplace(key.key, point ? point->directory.str() : "no usable URI");
    }
  }

  void read_key(const CaKey& key, const updown::Class& offer) {
    bool is_good = false;
    // What is wrong with a listed certificate is reported if asking again does not mend it.
    const bool is_usable = Problems{}.attempt({}, [&] {
      Certification certificate = accept_certificate(key, offer, now_);
      is_good = !is_outdated(certificate, offer, now_);
      reading_.news.certificates.emplace(key.id(), std::move(certificate));
    });
    if (!keys_.given_up.contains(key.id())) {
      if (!is_good) reading_.to_certify.push_back({offer.name, key});
    } else if (!is_usable) {
      reading_.news.revoked.insert(key.id());
    }
  }

  const Ca& ca_;
  OwnMemory memory_;
  const KeyMemory& keys_;
  Time now_;
  ListReading reading_;
};

}  // namespace

ListReading read_list(const Ca& ca, const CaName& parent, const std::vector<updown::Class>& classes, OwnMemory memory,
                      Time now, const KeyMemory& keys) {
  return ListReader{ca, parent, memory, keys, now}.read(classes);
}

std::set<KeyId> certified_keys(const std::vector<updown::Class>& classes) {
  std::set<KeyId> keys;
  for (const updown::Class& offer : classes) {
    // Nothing is concluded from the certificates of a class without resources, so they need not make sense.
    if (offer.resources.empty() && !Problems{}.attempt({}, [&] { std::ignore = listed_certificates(offer); })) continue;
    for (const auto& [id, certificate] : listed_certificates(offer)) keys.insert(id);
  }
  return keys;
}

std::vector<updown::Revoke> former_keys(const std::vector<updown::Class>& classes, const std::optional<Ca>& ca) {
  std::vector<updown::Revoke> keys;
  for (const updown::Class& offer : classes) {
    for (const auto& [id, certificate] : listed_certificates(offer)) {
      if (is_named_as_ours(certificate, ca ? std::optional{ca->settings.directory} : std::nullopt))
        keys.push_back({offer.name, id});
    }
  }
  return keys;
}

Certification accept_certificate(const CaKey& key, const updown::Class& offer, Time now) {
  for (const updown::IssuedCertificate& issued : offer.certificates) {
    Findings ignored;
    if (read_certificate_of_parent(issued.der, "what it issued", ignored).content.key.id() == key.id())
      return judge_certificate(key, offer, issued, now);
  }
  reject_input("it sent no certificate for key " + key.id().hex());
}

}  // namespace press
