#include "engine/json/inspection_views.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <functional>

#include "engine/json/json_output.hpp"
#include "engine/json/json_parts.hpp"
#include "engine/json/message_views.hpp"
#include "support/overloaded.hpp"
#include "support/text.hpp"

namespace press {
namespace {

const char* name_of(PublicKey::Kind kind) {
  if (kind == PublicKey::Kind::rsa_2048) return "rsa-2048";
  return kind == PublicKey::Kind::ec_p256 ? "ecdsa-p256" : "other";
}

const char* name_of(CertificateRole role) {
  constexpr std::array kNames{"ta-cert", "ca-cert", "ee-cert", "router-cert"};
  return kNames.at(static_cast<std::size_t>(role));
}

void add_key(Json& facts, const PublicKey& key) {
  facts["keyId"] = key.id().hex();
  facts["keyAlgorithm"] = name_of(key.kind());
}

void add_point(Json& facts, const std::optional<PublicationPoint>& point) {
  if (!point) return;
  facts["repository"] = point->directory.str();
  facts["manifest"] = point->manifest.str();
  if (point->notification) facts["notification"] = point->notification->str();
}

void add_resources(Json& facts, const ResourceClaim& claim) {
  for (const ResourceKind kind : kResourceKinds) {
    if (claim.mentions(kind))
      facts[field_of(kind)] = claim.inherits(kind) ? Json("inherit") : Json(claim.listed.items(kind));
  }
}

Json facts_of(const Certificate& certificate) {
  Json facts{{"type", name_of(certificate.role)},
             {"serial", certificate.serial.decimal()},
             {"subject", certificate.subject.to_string()},
             {"issuer", certificate.issuer.to_string()}};
  add_key(facts, certificate.key);
  if (certificate.authority_key) facts["authorityKeyId"] = certificate.authority_key->hex();
  facts["notBefore"] = format_time(certificate.validity.start);
  facts["notAfter"] = format_time(certificate.validity.end);
  if (certificate.issuer_certificate) facts["issuerCertificate"] = certificate.issuer_certificate->str();
  if (certificate.crl) facts["crl"] = certificate.crl->str();
  add_point(facts, certificate.publication_point);
  if (certificate.object) facts["signedObject"] = certificate.object->str();
  add_resources(facts, certificate.resources);
  return facts;
}

Json facts_of(const Crl& crl) {
  Json revoked = Json::array();
  for (const CrlEntry& entry : crl.entries)
    revoked.push_back({{"serial", entry.serial.decimal()}, {"revokedAt", format_time(entry.revoked_at)}});
  return {{"type", "crl"},
          {"issuer", crl.issuer.to_string()},
          {"authorityKeyId", crl.authority_key.hex()},
          {"number", crl.number.decimal()},
          {"thisUpdate", format_time(crl.validity.start)},
          {"nextUpdate", format_time(crl.validity.end)},
          {"revoked", revoked}};
}

Json facts_of(const Request& request) {
  Json facts{{"type", "csr"}, {"subject", request.subject.to_string()}};
  add_key(facts, request.key);
  add_point(facts, request.publication_point);
  return facts;
}

Json facts_of(const Tal& tal) {
  Json facts{{"type", "tal"}, {"comments", tal.comments}, {"uris", tal.uris}};
  add_key(facts, tal.key);
  return facts;
}

Json facts_of(const Manifest& manifest) {
  Json files = Json::array();
  for (const ManifestEntry& entry : manifest.entries)
    files.push_back({{"name", entry.name.str()}, {"hash", to_hex(entry.hash)}});
  return {{"type", "mft"},
          {"number", manifest.number.decimal()},
          {"thisUpdate", format_time(manifest.validity.start)},
          {"nextUpdate", format_time(manifest.validity.end)},
          {"files", files}};
}

Json facts_of(const Roa& roa) {
  Json prefixes = Json::array();
  for (const RoaPrefix& block : roa.prefixes)
    prefixes.push_back({{"prefix", block.prefix.to_string()}, {"maxLength", block.max_length}});
  return {{"type", "roa"}, {"asn", roa.asn.number()}, {"prefixes", prefixes}};
}

Json facts_of(const Aspa& aspa) {
  Json providers = Json::array();
  for (const Asn provider : aspa.providers) providers.push_back(provider.number());
  return {{"type", "aspa"}, {"version", aspa.version}, {"customer", aspa.customer.number()}, {"providers", providers}};
}

Json facts_of(const Tak& tak) {
  Json facts{{"type", "tak"}, {"current", facts_of(tak.current)}};
  if (tak.predecessor) facts["predecessor"] = facts_of(*tak.predecessor);
  if (tak.successor) facts["successor"] = facts_of(*tak.successor);
  return facts;
}

Json facts_of(const Ghostbusters& record) { return {{"type", "gbr"}, {"vcard", record.vcard}}; }

Json facts_of(const Checklist& checklist) {
  Json files = Json::array();
  for (const ChecklistEntry& entry : checklist.entries)
    files.push_back({{"name", entry.name}, {"hash", to_hex(entry.hash)}});
  Json facts{{"type", "rsc"}, {"files", files}};
  add_resources(facts, {checklist.resources});
  return facts;
}

Json facts_of(const SignedObject& object) {
  Json facts = std::visit([](const auto& content) { return facts_of(content); }, object.content);
  facts["signingTime"] = time_to_json(object.signing_time);
  facts["encoding"] = object.form.is_der ? "DER" : "BER";
  facts["signatureAlgorithm"] = object.form.signature_algorithm;
  facts["certificate"] = facts_of(object.certificate.content);
  return facts;
}

template <class Content>
Json facts_of(const Signed<Content>& object) {
  return facts_of(object.content);
}

Json facts_of(const Inspection& inspection) {
  if (const auto* message = std::get_if<AnyMessage>(&inspection.content)) return message_to_json(*message);
  const auto& object = std::get<AnyObject>(inspection.content);
  Json facts = std::visit([](const auto& it) { return facts_of(it); }, object);
  if (const auto name = name_from_key(object)) facts["nameFromKey"] = name->str();
  return facts;
}

std::string one_line(const Json& value) {
  if (!value.is_structured()) return printable(value.is_string() ? value.get<std::string>() : value.dump());
  std::vector<std::string> parts;
  for (const Json& part : value) parts.push_back(one_line(part));
  return join(parts, "  ");
}

void render(const Json& facts, const std::string& indent, std::string& text) {
  constexpr std::size_t kLabelWidth = 20;
  for (const auto& [key, value] : facts.items()) {
    if (value.is_object()) {
      text += indent + key + ":\n";
      render(value, indent + "  ", text);
      continue;
    }
    // Entries with lists of their own would be unreadable on one line.
    if (value.is_array() && !value.empty() && value.front().is_object() &&
        std::any_of(value.front().begin(), value.front().end(), std::mem_fn(&Json::is_structured))) {
      for (const Json& item : value) render(Json{{key, item}}, indent, text);
      continue;
    }
    std::string label = indent + key + ":";
    for (const Json& item : value.is_array() && !value.empty() ? value : Json::array({value})) {
      text += fmt::format("{:{}} {}\n", std::exchange(label, ""), kLabelWidth, item.empty() ? "none" : one_line(item));
    }
  }
}

}  // namespace

std::string to_json(const Inspection& inspection) {
  Json facts = facts_of(inspection);
  Json& findings = facts["findings"] = Json::array();
  for (const Finding& finding : inspection.findings.all()) {
    findings.push_back({{"severity", name_of(finding.severity)}, {"message", finding.message}, {"rule", finding.rule}});
  }
  if (inspection.judged_at) {
    facts["at"] = format_time(*inspection.judged_at);
    facts["valid"] = !inspection.findings.has_errors();
  }
  return format_json(facts);
}

std::string to_text(const Inspection& inspection) {
  std::string text;
  render(facts_of(inspection), "", text);
  for (const Finding& finding : inspection.findings.all())
    text += fmt::format("{}: {}\n", name_of(finding.severity), finding.to_string());
  if (inspection.judged_at) {
    text += fmt::format("{} at {}\n", inspection.findings.has_errors() ? "Invalid" : "Valid",
                        format_time(*inspection.judged_at));
  }
  return text;
}

}  // namespace press
