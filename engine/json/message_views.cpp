#include "engine/json/message_views.hpp"

#include "engine/json/json_parts.hpp"
#include "objects/certificate.hpp"
#include "objects/request.hpp"
#include "support/error.hpp"
#include "support/overloaded.hpp"

namespace press {
namespace {

void add_fields(Json& facts, const setup::ChildRequest& request) { facts["child"] = request.child.str(); }

void add_fields(Json& facts, const setup::PublisherRequest& request) { facts["publisher"] = request.publisher.str(); }

void add_fields(Json& facts, const setup::ParentResponse& response) {
  facts["parent"] = response.parent.str();
  facts["child"] = response.child.str();
  facts["serviceUri"] = response.service_uri;
  facts["offer"] = response.offer;
  Json& referrers = facts["referrers"] = Json::array();
  for (const PeerHandle& referrer : response.referrers) referrers.push_back(referrer.str());
}

void add_fields(Json& facts, const setup::RepositoryResponse& response) {
  facts["publisher"] = response.publisher.str();
  facts["serviceUri"] = response.service_uri;
  facts["repository"] = response.base.str();
  if (response.notification) facts["notification"] = response.notification->str();
}

void add_fields(Json& facts, const setup::Document& document) {
  facts["protocol"] = "set-up";
  facts["type"] = setup::name_of(document);
  std::visit(Overloaded{[&](const setup::Refusal& it) { facts["reason"] = it.reason; },
                        [&](const auto& it) {
                          add_fields(facts, it);
                          if (it.tag) facts["tag"] = *it.tag;
                          facts["identity"] = {{"subject", it.identity.subject.to_string()},
                                               {"keyId", it.identity.key.id().hex()},
                                               {"sha256", to_hex(sha256(it.identity.der))},
                                               {"notBefore", format_time(it.identity.validity.start)},
                                               {"notAfter", format_time(it.identity.validity.end)}};
                        }},
             document);
}

void add_numbers(Json& facts, ResourceKind kind, const RangeSet& numbers) {
  facts[field_of(kind)] = ResourceSet{kind, numbers}.items(kind);
}

void add_fields(Json& facts, const updown::Limits& limits) {
  for (const ResourceKind kind : kResourceKinds) {
    if (const auto& limit = limits.kinds.at(static_cast<std::size_t>(kind))) add_numbers(facts["limits"], kind, *limit);
  }
}

/// A message is worth showing even if an object inside it cannot be read.
template <class Read>
void add_inner(Json& facts, Read read) {
  Findings ignored;
  try {
    read(ignored);
  } catch (const Error& error) {
    facts["malformed"] = error.problems().front().cause;
  }
}

Json certificate_summary(const std::vector<std::string>& uris, ByteView der) {
  Json facts{{"uris", uris}};
  add_inner(facts, [&](Findings& findings) {
    const Certificate certificate = decode_certificate(der, findings).content;
    facts["keyId"] = certificate.key.id().hex();
    facts["notAfter"] = format_time(certificate.validity.end);
  });
  return facts;
}

Json class_summary(const updown::Class& held) {
  Json facts{{"name", held.name}, {"notAfter", format_time(held.not_after)}};
  for (const ResourceKind kind : kResourceKinds) add_numbers(facts, kind, held.resources.of(kind));
  facts["issuer"] = certificate_summary(held.uris, held.issuer);
  Json& certificates = facts["certificates"] = Json::array();
  for (const updown::IssuedCertificate& certificate : held.certificates) {
    certificates.push_back(certificate_summary(certificate.uris, certificate.der));
    add_fields(certificates.back(), certificate.limits);
  }
  return facts;
}

void add_fields(Json& facts, const updown::Issue& issue) {
  facts["class"] = issue.class_name;
  add_fields(facts, issue.limits);
  add_inner(facts, [&](Findings& findings) {
    const Request request = decode_request(issue.request, findings);
    facts["keyId"] = request.key.id().hex();
    if (!request.publication_point) return;
    facts["repository"] = request.publication_point->directory.str();
    facts["manifest"] = request.publication_point->manifest.str();
    if (request.publication_point->notification) facts["notification"] = request.publication_point->notification->str();
  });
}

void add_fields(Json& facts, const updown::Message& message) {
  facts["protocol"] = "up-down";
  facts["type"] = updown::name_of(message.payload);
  facts["sender"] = message.sender;
  facts["recipient"] = message.recipient;
  const auto add_key = [&](const auto& it) {
    facts["class"] = it.class_name;
    facts["keyId"] = it.key.hex();
  };
  std::visit(
      Overloaded{[](const updown::List&) {},
                 [&](const updown::ListResponse& it) {
                   Json& classes = facts["classes"] = Json::array();
                   for (const updown::Class& held : it.classes) classes.push_back(class_summary(held));
                 },
                 [&](const updown::Issue& it) { add_fields(facts, it); },
                 [&](const updown::IssueResponse& it) { facts["classes"].push_back(class_summary(it.issued)); },
                 [&](const updown::Revoke& it) { add_key(it); }, [&](const updown::RevokeResponse& it) { add_key(it); },
                 [&](const updown::ErrorResponse& it) {
                   facts["status"] = static_cast<unsigned>(it.code);
                   facts["description"] = it.description;
                 },
                 [&](const updown::Unsupported& it) { facts["status"] = static_cast<unsigned>(it.code); }},
      message.payload);
}

std::string hash_text(const Sha256& hash) {
  return hash == publication::kImpossibleHash ? "not SHA-256" : to_hex(hash);
}

void add_fields(Json& facts, const publication::Query& query) {
  const auto* update = std::get_if<publication::Update>(&query);
  facts["protocol"] = "publication";
  facts["type"] = update != nullptr ? "update" : "list";
  if (update == nullptr) return;
  Json& elements = facts["elements"] = Json::array();
  for (const publication::Element& element : update->elements) {
    Json entry{{"action", element.content ? "publish" : "withdraw"}, {"uri", element.uri}, {"tag", element.tag}};
    if (element.content) entry["size"] = element.content->size();
    if (element.hash) entry["oldHash"] = hash_text(*element.hash);
    elements.push_back(std::move(entry));
  }
}

void add_fields(Json& facts, const publication::Reply& reply) {
  facts["protocol"] = "publication";
  std::visit(Overloaded{[&](const publication::Success&) { facts["type"] = "success"; },
                        [&](const publication::ListReply& it) {
                          facts["type"] = "list_reply";
                          Json& objects = facts["objects"] = Json::array();
                          for (const auto& [uri, hash] : it.objects)
                            objects.push_back({{"uri", uri}, {"hash", hash_text(hash)}});
                        },
                        [&](const publication::ErrorReport& it) {
                          facts["type"] = "report_error";
                          facts["code"] = publication::name_of(it.code);
                          if (it.tag) facts["tag"] = *it.tag;
                          facts["description"] = it.text;
                        }},
             reply);
}

}  // namespace

Json message_to_json(const AnyMessage& message) {
  Json facts;
  std::visit([&](const auto& body) { add_fields(facts, body); }, message.body);
  if (message.wrapper) facts["signingTime"] = format_time(message.wrapper->signing_time());
  return facts;
}

}  // namespace press
