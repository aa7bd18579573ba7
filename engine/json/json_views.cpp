#include "engine/json/json_views.hpp"

#include "engine/json/json_parts.hpp"
#include "engine/state/history.hpp"

namespace press {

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

std::string fields_json(const std::vector<std::pair<std::string, std::string>>& fields) {
  Json document = Json::object();
  for (const auto& [key, value] : fields) document[key] = value;
  return format_json(document);
}

}  // namespace press
