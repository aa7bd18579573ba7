#include "engine/json/json_views.hpp"

#include "engine/json/json_parts.hpp"
#include "engine/json/peer_json.hpp"

namespace press {
namespace {

Json error_to_json(ErrorKind kind, std::span<const Problem> problems) {
  return {{"status", static_cast<int>(kind)},
          {"kind", name_of(kind)},
          {"message", problems.empty() ? "" : problems.front().to_string()},
          {"problems", problems_to_json(problems)}};
}

}  // namespace

std::string to_json(const Error& error) {
  return format_json({{"error", error_to_json(error.kind(), error.problems())}});
}

std::string to_json(const ChangeReport& report) {
  const auto event_to_json = [](const Event& event) {
    return Json{
        {"ca", event.ca.str()}, {"action", name_of(event.action)}, {"kind", event.kind}, {"detail", event.detail}};
  };
  const auto loss_to_json = [](const std::pair<CaName, Intent>& loss) {
    Json entry{{"ca", loss.first.str()}, {"kind", kind_of(loss.second)}};
    entry.update(intent_to_json(loss.second));
    return entry;
  };
  Json document{
      {"changed", report.changed},
      {"dryRun", report.dry_run},
      {"changes", array_of(report.events, event_to_json)},
      {"withdrawn", array_of(report.withdrawn, loss_to_json)},
      {"objects", report.objects},
      {"manifests", report.manifests},
      {"publication", or_null(report.publication)},
      {"rrdp", version_to_json(report.rrdp)},
      {"sent", array_of(report.remote,
                        [](const auto& it) { return Json{{"repository", it.first.str()}, {"files", it.second}}; })},
      {"purged", report.write_out.purged},
      {"notes", report.notes}};
  if (report.dry_run) document["objections"] = problems_to_json(report.objections);
  if (report.routes) document["routes"] = preview_to_json(*report.routes);
  if (!report.problems.empty()) document["error"] = error_to_json(report.problem_kind, report.problems);
  return format_json(document);
}

std::string to_json(const Status& status) {
  return format_json({{"time", format_time(status.now)},
                      {"ok", status.problems.empty()},
                      {"problems", problems_to_json(status.problems)},
                      {"repository", position_to_json(status.position)},
                      {"cas", array_of(status.cas, ca_to_json)},
                      {"warnings", problems_to_json(status.peers.warnings)},
                      {"parents", array_of(status.peers.parents, parent_to_json)},
                      {"offlineAnchors", array_of(status.peers.anchors, anchor_to_json)},
                      {"remoteRepositories", array_of(status.peers.repositories, repository_to_json)}});
}

std::string rollover_json(const Status& status, bool single) {
  const Json all = array_of(status.cas, rollover_to_json);
  return format_json(single && !all.empty() ? all.front() : Json{{"cas", all}});
}

std::string to_json(const Tal& tal) {
  return format_json({{"uris", tal.uris},
                      {"keyId", tal.key.id().hex()},
                      {"publicKey", to_base64(tal.key.der())},
                      {"tal", tal.to_string()}});
}

std::string to_json(const AuditReport& report) {
  const auto finding_to_json = [](const AuditFinding& finding) {
    return Json{
        {"kind", finding.kind}, {"output", finding.output}, {"file", finding.file}, {"message", finding.message}};
  };
  return format_json({{"at", format_time(report.at)},
                      {"ok", report.findings.empty()},
                      {"publicationPoints", report.points},
                      {"files", report.files},
                      {"roas", report.payloads.roas.size()},
                      {"aspas", report.payloads.aspas.size()},
                      {"routerKeys", report.payloads.router_keys.size()},
                      {"findings", array_of(report.findings, finding_to_json)}});
}

std::string to_json(const SyncResult& result) {
  const Payloads& payloads = result.walk.payloads;
  const auto fault_to_json = [](const Fault& fault) {
    return Json{{"severity", fault.finding.severity == Severity::error ? "error" : "warning"},
                {"file", fault.file},
                {"message", fault.finding.message},
                {"rule", fault.finding.rule}};
  };
  return format_json({{"roas", array_of(payloads.roas, intent_to_json)},
                      {"aspas", array_of(payloads.aspas, intent_to_json)},
                      {"routerKeys", array_of(payloads.router_keys, intent_to_json)},
                      {"publicationPoints", result.walk.points},
                      {"failedPoints", result.walk.failed_points},
                      {"keptPoints", result.kept_points},
                      {"successor", result.successor ? Json(result.successor->to_string()) : Json(nullptr)},
                      {"findings", array_of(result.walk.faults, fault_to_json)}});
}

std::string to_json(const MirrorResult& result) {
  return format_json({{"changed", result.changed},
                      {"rrdp", version_to_json(result.version)},
                      {"objects", result.objects},
                      {"written", result.written},
                      {"withdrawn", result.withdrawn},
                      {"notes", result.notes}});
}

std::string to_json(std::span<const HistoryEntry> history) {
  return format_json({{"history", array_of(history, history_to_json)}});
}

std::string to_json(std::span<const ListedIntent> intents, std::string_view kind) {
  return format_json({{list_name(kind), array_of(intents, listed_to_json)}});
}

std::string to_json(std::span<const Token> tokens) {
  return format_json({{"tokens", array_of(tokens, token_to_json)}});
}

std::string fields_json(const std::vector<std::pair<std::string, std::string>>& fields) {
  Json document = Json::object();
  for (const auto& [key, value] : fields) document[key] = value;
  return format_json(document);
}

}  // namespace press
