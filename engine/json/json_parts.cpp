#include "engine/json/json_parts.hpp"

#include "engine/state/history.hpp"
#include "support/overloaded.hpp"

namespace press {
namespace {

Json keys_to_json(const std::string& class_name, const KeyState& state) {
  const auto* staging = std::get_if<Staging>(&state);
  const auto* retiring = std::get_if<Retiring>(&state);
  return {{"class", class_name},
          {"phase", phase_of(state)},
          {"currentKey", current_key(state).id().hex()},
          {"newKey", staging != nullptr ? Json(staging->next.id().hex()) : Json(nullptr)},
          {"oldKey", retiring != nullptr ? Json(retiring->old.id().hex()) : Json(nullptr)}};
}

Json route_to_json(const Route& route) {
  return {{"prefix", route.prefix.to_string()}, {"asn", route.origin ? Json(route.origin->number()) : Json(nullptr)}};
}

}  // namespace

Json position_to_json(const RepositoryPosition& position) {
  return {{"publication", position.committed},
          {"rsyncPublication", or_null(position.rsync)},
          {"rrdpPublication", or_null(position.rrdp)},
          {"rrdp", version_to_json(position.rrdp_version)}};
}

Json token_to_json(const Principal& token) {
  return {{"name", token.name},
          {"role", name_of(token.role)},
          {"cas", token.cas ? array_of(*token.cas, std::mem_fn(&CaName::str)) : Json(nullptr)},
          {"created", time_to_json(token.created_at)}};
}

Json hsm_key_to_json(const HsmKey& key) {
  return {{"hsm", key.hsm},
          {"ca", key.use.ca.empty() ? Json(nullptr) : Json(key.use.ca)},
          {"identity", key.use.is_identity},
          {"key", key.key.der().empty() ? Json(nullptr) : Json(key.key.id().hex())},
          {"uri", key.uri}};
}

Json use_to_json(const RoaUse& use) {
  constexpr std::size_t kMostListed = 10;
  return {{"authorised", use.authorised},
          {"unused", use.unused},
          {"loose", use.loose},
          {"invalid", use.invalid.size()},
          {"invalidRoutes",
           array_of(std::span{use.invalid}.first(std::min(use.invalid.size(), kMostListed)), route_to_json)}};
}

Json preview_to_json(const RoutePreview& preview) {
  const auto change_to_json = [](const RouteChange& change) {
    Json entry = route_to_json(change.route);
    entry["before"] = name_of(change.before);
    entry["after"] = name_of(change.after);
    return entry;
  };
  Json document{
      {"changes", array_of(preview.changes, change_to_json)}, {"unused", Json::array()}, {"loose", Json::array()}};
  for (const RoaUse& use : preview.advice)
    document[use.unused ? "unused" : "loose"].push_back(roa_to_json(use.payload));
  return document;
}

Json problems_to_json(std::span<const Problem> problems, const Remedy::Wording& wording) {
  const auto text_or_null = [](const std::string& text) { return text.empty() ? Json(nullptr) : Json(text); };
  return array_of(problems, [&](const Problem& problem) {
    const ProblemSubject& about = problem.about;
    const Remedy::Mention mention = problem.remedy.first_mention();
    Json fields{{"file", text_or_null(problem.where.file)},
                {"line", problem.where.line == 0 ? Json(nullptr) : Json(problem.where.line)},
                {"cause", problem.cause},
                {"remedy", problem.remedy.worded(wording)},
                {"code", problem.code.str()},
                {"severity", name_of(problem.severity)},
                {"ca", text_or_null(about.ca)},
                {"peer", about.peer.empty() ? Json(nullptr) : Json{{"kind", about.peer_kind}, {"name", about.peer}}},
                {"operation", text_or_null(mention.operation)},
                {"option", text_or_null(mention.option)}};
    if (problem.omitted > 0) fields["omitted"] = problem.omitted;
    return fields;
  });
}

Json intent_to_json(const Intent& intent) {
  return std::visit(Overloaded{[](const RoaPayload& roa) { return roa_to_json(roa); },
                               [](const Aspa& aspa) {
                                 return Json{{"customer", aspa.customer.number()},
                                             {"providers", array_of(aspa.providers, std::mem_fn(&Asn::number))}};
                               },
                               [](const RouterKey& router) {
                                 return Json{{"asn", router.asn.number()},
                                             {"keyId", router.key.id().hex()},
                                             {"publicKey", to_base64(router.key.der())}};
                               }},
                    intent);
}

Json listed_to_json(const ListedIntent& listed) {
  Json entry = intent_to_json(listed.intent);
  if (!listed.comment.empty()) entry["comment"] = listed.comment.str();
  if (listed.dormant) entry["dormant"] = true;
  return entry;
}

const char* list_name(std::string_view kind) {
  if (kind == "roa") return "roas";
  return kind == "aspa" ? "aspas" : "routerKeys";
}

Json rollover_to_json(const CaStatus& status) {
  const Json classes =
      array_of(status.ca.classes, [](const auto& entry) { return keys_to_json(entry.first, entry.second.keys); });
  Json rollover{{"ca", status.ca.name.str()}, {"phase", phase_of(status.ca)}};
  for (const char* key : {"currentKey", "newKey", "oldKey"})
    rollover[key] = classes.empty() ? Json(nullptr) : classes.front().at(key);
  rollover["nextStep"] = status.next_step ? Json(name_of(status.next_step->step)) : Json(nullptr);
  rollover["nextDue"] = status.next_step ? Json(format_time(status.next_step->at)) : Json(nullptr);
  rollover["classes"] = classes;
  return rollover;
}

Json ca_to_json(const CaStatus& status) {
  const Ca& ca = status.ca;
  const auto& expiry = status.first_expiry;
  Json document{{"name", ca.name.str()},
                {"trustAnchor", ca.settings.kind == CaKind::trust_anchor},
                {"parent", ca.settings.parent ? Json(ca.settings.parent->str()) : Json(nullptr)},
                {"remoteParents", ca.settings.kind == CaKind::remote},
                {"publishesAt", ca.classes.empty() ? Json(nullptr) : Json(ca.keys().front()->point.directory.str())},
                {"declaredIn", ca.origin.is_file() ? Json(ca.origin.file) : Json(nullptr)},
                {"resources", ca.settings.entitlement.items()},
                {"heldResources", ca.held().items()},
                {"groupRoas", ca.settings.group_roas},
                {"keyStore", or_null(ca.settings.key_store)},
                {"roas", ca.tally.roas},
                {"aspas", ca.tally.aspas},
                {"routerKeys", ca.tally.router_keys},
                {"dormant", ca.tally.dormant},
                {"nextRenewal", time_to_json(ca.renew_at())},
                {"firstExpiry", expiry ? Json{{"at", format_time(expiry->at)}, {"what", expiry->what}} : Json(nullptr)},
                {"rollover", rollover_to_json(status)}};
  if (status.outcome) {
    document["valid"] = status.outcome->is_valid;
    document["validUntil"] = time_to_json(status.outcome->valid_until);
  }
  return document;
}

Json history_to_json(const HistoryEntry& entry) {
  Json document{{"id", entry.id},
                {"time", format_time(entry.time)},
                {"actor", entry.actor.name},
                {"via", entry.actor.via},
                {"ca", entry.ca},
                {"action", entry.action},
                {"kind", entry.kind},
                {"detail", entry.detail},
                {"publication", or_null(entry.publication)},
                {"session", entry.carrier ? Json(entry.carrier->session) : Json(nullptr)},
                {"serial", entry.carrier ? Json(entry.carrier->serial) : Json(nullptr)}};
  if (!entry.comment.empty()) document["comment"] = entry.comment.str();
  return document;
}

Json version_to_json(const std::optional<RrdpVersion>& version) {
  return version ? Json{{"session", version->session}, {"serial", version->serial}} : Json(nullptr);
}

const char* field_of(ResourceKind kind) {
  constexpr std::array kNames{"ipv4", "ipv6", "as"};
  return kNames.at(static_cast<std::size_t>(kind));
}

}  // namespace press
