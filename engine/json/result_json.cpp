#include "engine/json/result_json.hpp"

#include "engine/json/json_parts.hpp"
#include "engine/json/peer_json.hpp"

namespace press {
namespace {

Json failure_to_json(ErrorKind kind, std::span<const Problem> problems, const Remedy::Wording& wording) {
  return {{"status", static_cast<int>(kind)},
          {"kind", name_of(kind)},
          {"message", problems.empty() ? "" : problems.front().to_string(wording)},
          {"problems", problems_to_json(first_problems(problems), wording)}};
}

Json view(const ChangeReport& report, const Remedy::Wording& wording) {
  const auto event_to_json = [](const Event& event) {
    Json entry{
        {"ca", event.ca.str()}, {"action", name_of(event.action)}, {"kind", event.kind}, {"detail", event.detail}};
    if (!event.comment.empty()) entry["comment"] = event.comment.str();
    return entry;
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
  if (!report.warnings.empty()) document["warnings"] = problems_to_json(first_problems(report.warnings), wording);
  if (report.dry_run) document["objections"] = problems_to_json(first_problems(report.objections), wording);
  if (report.routes) document["routes"] = preview_to_json(*report.routes);
  if (!report.problems.empty()) document["error"] = failure_to_json(report.problem_kind, report.problems, wording);
  return document;
}

Json view(const Enrolment& enrolment, const Remedy::Wording& wording) {
  Json document = view(enrolment.report, wording);
  document["response"] = enrolment.response ? Json(to_xml(*enrolment.response)) : Json(nullptr);
  return document;
}

/// Counts, for each kind of object, how many CAs have one expire in each hour or day.
Json timeline_of(const Status& status) {
  struct Bucket {
    std::int64_t count = 0;
    Time first = Time::max();
    std::string ca;
  };
  std::map<std::pair<std::string_view, Time>, Bucket> buckets;
  const auto add = [&](std::string_view kind, Time at, const Ca& ca) {
    const bool is_near = at - status.now < std::chrono::days{7};
    Bucket& bucket = buckets[{kind, is_near ? Time{std::chrono::floor<std::chrono::hours>(at)}
                                            : Time{std::chrono::floor<std::chrono::weeks>(at)}}];
    ++bucket.count;
    if (at < bucket.first) bucket = {bucket.count, at, ca.name.str()};
  };
  for (const CaStatus& entry : status.cas) {
    for (const CaKey* key : entry.ca.keys()) {
      if (key->manifest) add("manifest", key->manifest->term.validity.end, entry.ca);
      if (key->certificate) add("certificate", key->certificate->term.validity.end, entry.ca);
    }
    if (const auto& expiry = entry.ca.tally.expires_at) add("objects", *expiry, entry.ca);
  }
  return array_of(buckets, [](const auto& bucket) {
    return Json{{"kind", bucket.first.first},
                {"at", format_time(bucket.second.first)},
                {"count", bucket.second.count},
                {"ca", bucket.second.ca}};
  });
}

Json view(const Overview& overview, const Remedy::Wording& wording) {
  // The overview stays small however many CAs there are.
  constexpr std::size_t kMostListed = 20;
  const auto& status = overview.status;
  const std::vector<Problem>& warnings = status->peers.warnings;
  Tally total;
  Json rollovers = Json::array();
  std::size_t rolling = 0;
  for (const CaStatus& entry : status->cas) {
    total += entry.ca.tally;
    if (entry.ca.keys().size() > entry.ca.classes.size() && ++rolling <= kMostListed)
      rollovers.push_back(rollover_to_json(entry));
  }
  return {{"time", format_time(overview.now)},
          {"ok", status->problems.empty()},
          {"valid", status->is_valid},
          {"validUntil", time_to_json(status->valid_until)},
          {"problems", problems_to_json(
                           std::span{status->problems}.first(std::min(status->problems.size(), kMostListed)), wording)},
          {"warnings", problems_to_json(std::span{warnings}.first(std::min(warnings.size(), kMostListed)), wording)},
          {"repository", position_to_json(overview.position)},
          {"counts",
           {{"problems", status->problems.size()},
            {"cas", status->cas.size()},
            {"rollovers", rolling},
            {"roas", total.roas},
            {"aspas", total.aspas},
            {"routerKeys", total.router_keys},
            {"dormant", total.dormant}}},
          {"expiries", timeline_of(*status)},
          {"rollovers", rollovers}};
}

Json view(const Status& status) {
  return {{"time", format_time(status.now)},
          {"ok", status.problems.empty()},
          {"valid", status.is_valid},
          {"validUntil", time_to_json(status.valid_until)},
          {"problems", problems_to_json(status.problems)},
          {"repository", position_to_json(status.position)},
          {"cas", array_of(status.cas, ca_to_json)},
          {"warnings", problems_to_json(status.peers.warnings)},
          {"parents", array_of(status.peers.parents, parent_to_json)},
          {"offlineAnchors", array_of(status.peers.anchors, anchor_to_json)},
          {"remoteRepositories", array_of(status.peers.repositories, repository_to_json)}};
}

Json view(const Tal& tal) {
  return {{"uris", tal.uris},
          {"keyId", tal.key.id().hex()},
          {"publicKey", to_base64(tal.key.der())},
          {"tal", tal.to_string()}};
}

Json view(const AuditOutcome& outcome) {
  const AuditReport& report = outcome.report;
  const auto finding_to_json = [](const AuditFinding& finding) {
    return Json{
        {"kind", finding.kind}, {"output", finding.output}, {"file", finding.file}, {"message", finding.message}};
  };
  return {{"at", format_time(report.at)},
          {"ok", report.findings.empty()},
          {"publicationPoints", report.points},
          {"files", report.files},
          {"roas", report.payloads.roas.size()},
          {"aspas", report.payloads.aspas.size()},
          {"routerKeys", report.payloads.router_keys.size()},
          {"findings", array_of(report.findings, finding_to_json)},
          {"notChecked", report.not_checked}};
}

Json view(const OutsideReport& report) {
  const auto finding_to_json = [](const auto& entry) {
    const OutsideFinding& finding = entry.first;
    return Json{{"kind", name_of(finding.kind)},
                {"output", finding.output()},
                {"file", finding.file},
                {"message", finding.message},
                {"since", finding.since ? Json(format_time(*finding.since)) : Json(nullptr)},
                {"cas", array_of(entry.second, [](const CaName& ca) { return ca.str(); })}};
  };
  return {{"at", format_time(report.at)},
          {"ok", report.findings.empty()},
          {"publicationPoints", report.points},
          {"files", report.files},
          {"findings", array_of(report.findings, finding_to_json)},
          {"pending", array_of(report.pending, finding_to_json)},
          {"notChecked", report.not_checked}};
}

template <class Entry, class View>
Json page_to_json(const char* name, const Page<Entry>& page, View view_of_entry) {
  Json document{{name, array_of(page.entries, view_of_entry)}};
  if (!page.position) return document;
  if (page.position->total) document["total"] = *page.position->total;
  document["next"] = or_null(page.position->next);
  return document;
}

Json view(const setup::Document& document) { return {{"kind", name_of(document)}, {"xml", to_xml(document)}}; }

Json view(const Record& record) {
  Json document = Json::object();
  for (const auto& [key, value] : record.fields) document[key] = value;
  return document;
}

Json view(const Rollovers& rollovers) {
  Json all = array_of(rollovers.status.cas, rollover_to_json);
  return rollovers.is_of_one_ca ? all.front() : Json{{"cas", all}};
}

Json view(const CaEntry& entry) {
  Json document = ca_to_json(entry.status);
  document["children"] = entry.children;
  return document;
}

Json view(const Page<CaEntry>& page) {
  return page_to_json("cas", page, [](const CaEntry& entry) { return view(entry); });
}

Json view(const IntentList& list) {
  return page_to_json(list_name(list.kind), list.page, [&](const ListedIntent& listed) {
    Json entry = listed_to_json(listed);
    if (!list.route_use) return entry;
    entry["declaredIn"] = listed.origin.is_file() ? Json(listed.origin.file) : Json(nullptr);
    if (list.route_use->contains(listed.intent)) entry["routes"] = use_to_json(list.route_use->at(listed.intent));
    return entry;
  });
}

Json view(const Page<RrdpSerial>& page) {
  return page_to_json("publications", page, [](const RrdpSerial& serial) {
    return Json{{"time", format_time(serial.made_at)},
                {"session", serial.version.session},
                {"serial", serial.version.serial},
                {"publication", serial.to},
                {"commits", std::max<Sequence>(serial.to - serial.from, 1)}};
  });
}

Json key_to_json(const ListedKey& key) {
  const auto date = [](const std::optional<Time>& time) { return time ? Json(format_time(*time)) : Json(nullptr); };
  const auto certificate_to_json = [](const KeyCertificate& certificate) {
    return Json{{"serial", certificate.serial.decimal()},
                {"issuerKeyId", certificate.issuer.hex()},
                {"notBefore", format_time(certificate.validity.start)},
                {"notAfter", format_time(certificate.validity.end)},
                {"uri", certificate.uri}};
  };
  const KeyRecord& record = key.record;
  return {{"keyId", record.id.hex()},
          {"class", record.class_name},
          {"fate", key.fate},
          {"reason", record.distrust == Distrust::none ? Json(nullptr) : Json(name_of(record.distrust))},
          {"created", date(record.created_at)},
          {"activated", date(record.activated_at)},
          {"distrusted", date(record.distrusted_at)},
          {"retired", date(record.retired_at)},
          {"revoked", date(record.revoked_at)},
          {"destroyed", date(record.destroyed_at)},
          {"certificates", array_of(key.certificates, certificate_to_json)}};
}

Json view(const KeyList& list) { return {{"ca", list.ca.str()}, {"keys", array_of(list.keys, key_to_json)}}; }

Json view(const CeremonyFile& file) {
  return {{"number", file.number}, {"identity", file.identity.hex()}, {"request", to_base64(file.content)}};
}

Json view(const Page<HistoryEntry>& page) { return page_to_json("history", page, history_to_json); }
Json view(const Principal& principal) { return token_to_json(principal); }
Json view(const std::vector<Principal>& tokens) { return {{"tokens", array_of(tokens, token_to_json)}}; }
Json view(const IdentityCertificate& identity) { return identity_to_json(identity); }
Json view(const ParentStatus& parent) { return parent_to_json(parent); }
Json view(const std::vector<ParentStatus>& parents) { return {{"parents", array_of(parents, parent_to_json)}}; }
Json view(const std::vector<RepositoryStatus>& all) { return {{"repositories", array_of(all, repository_to_json)}}; }
Json view(const ChildStatus& child) { return child_to_json(child); }
Json view(const Page<ChildStatus>& page) { return page_to_json("children", page, child_to_json); }
Json view(const PublisherStatus& publisher) { return publisher_to_json(publisher); }
Json view(const Page<PublisherStatus>& page) { return page_to_json("publishers", page, publisher_to_json); }

}  // namespace

Json result_to_json(const Result& result, const Remedy::Wording& wording) {
  return std::visit(
      [&](const auto& value) {
        if constexpr (requires { view(value, wording); }) {
          return view(value, wording);
        } else {
          return view(value);
        }
      },
      result);
}

Json error_to_json(const Error& error) {
  return {{"error", failure_to_json(error.kind(), error.problems(), command_line_wording)}};
}

}  // namespace press
