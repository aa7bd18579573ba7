#include "cli/text_views.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "cli/peer_views.hpp"
#include "cli/table_layout.hpp"
#include "engine/input/comment_input.hpp"
#include "engine/state/history.hpp"
#include "support/csv.hpp"
#include "support/text.hpp"

namespace press {
namespace {

/// Returns what follows the detail of an event. Its comment is all that can change in an intent.
std::string describe_comment(std::string_view action, std::string_view kind, const Comment& comment) {
  if (!comment.empty()) return "  # " + comment.str();
  const bool is_intent = kind == "roa" || kind == "aspa" || kind == "router-key";
  return is_intent && action == name_of(Action::changed) ? " loses its comment" : "";
}

std::string describe(const Event& event) {
  const std::string subject =
      printable(event.kind + " " + event.detail) + describe_comment(name_of(event.action), event.kind, event.comment);
  // The detail of a key's event says what has become of the key.
  const bool is_sentence = event.kind == "key";
  switch (event.action) {
    case Action::added:
      return "+ " + subject;
    case Action::removed:
      return "- " + subject;
    case Action::changed:
      return "~ " + subject;
    case Action::dormant:
      return "! " + subject + (is_sentence ? "" : " is dormant: the CA does not hold its resources");
    case Action::revived:
      return "+ " + subject + (is_sentence ? "" : " is no longer dormant");
    case Action::renewed:
      return "~ renews " + event.detail;
    case Action::rollover:
      break;
  }
  return "~ rollover " + event.detail;
}

std::string describe(const RoutePreview& preview) {
  std::string text = preview.changes.empty() ? "No announced route changes its validity.\n" : "Announced routes:\n";
  const auto words = [](RouteValidity validity) { return replace_all(name_of(validity), "_", " "); };
  for (const auto& [route, before, after] : preview.changes)
    text += fmt::format("  {}: {} -> {}\n", route.to_string(), words(before), words(after));
  if (!preview.advice.empty()) text += "ROAs to look at:\n";
  for (const RoaUse& use : preview.advice) {
    text += fmt::format("  {} is {}\n", use.payload.to_string(),
                        use.unused ? "unused: no announced route needs it"
                                   : "looser than needed for its " + count_of(use.authorised, "announced route"));
  }
  return text;
}

std::string describe_events(const ChangeReport& report) {
  // A plan is read to see everything; after the fact, `history` has what is left out here.
  const std::size_t most_lines = report.dry_run ? SIZE_MAX : 50;
  std::string text;
  for (auto first = report.events.begin(); first != report.events.end();) {
    const auto last =
        std::find_if(first, report.events.end(), [&](const Event& event) { return event.ca != first->ca; });
    text += first->ca.str() + "\n";
    std::size_t lines = 0;
    for (; first != last; ++first) {
      if (++lines <= most_lines) text += "  " + describe(*first) + "\n";
    }
    if (lines > most_lines) text += fmt::format("  and {} more\n", lines - most_lines);
  }
  return text;
}

std::string conclusion(const ChangeReport& report) {
  const std::string work =
      fmt::format("{} and {}", count_of(report.objects, "object"), count_of(report.manifests, "manifest"));
  const std::string serial = report.rrdp ? fmt::format(" as RRDP serial {}", report.rrdp->serial) : "";
  const bool is_public = report.write_out.problems.empty();
  if (report.dry_run && report.changed && report.manifests == 0) return "Would sign nothing.\n";
  if (report.dry_run) return report.changed ? fmt::format("Would sign {}.\n", work) : "Nothing would change.\n";
  if (report.changed && report.publication && is_public)
    return report.manifests > 0 ? fmt::format("Signed {}; published{}.\n", work, serial)
                                : fmt::format("Published{}.\n", serial);
  if (report.changed)
    return report.manifests > 0 ? fmt::format("Signed {}.\n", work) : "Saved; no published file changes.\n";
  if (report.write_out.published && is_public) return fmt::format("Wrote out what was committed{}.\n", serial);
  return report.problems.empty() && report.remote.empty() ? "Nothing to do.\n" : "";
}

}  // namespace

std::string describe_time(Time time, Time now) {
  if (time == now) return format_time(time) + " (now)";
  return fmt::format("{} ({})", format_time(time),
                     time >= now ? "in " + format_duration(time - now) : format_duration(now - time) + " ago");
}

std::string format_table(const std::vector<std::vector<std::string>>& rows) {
  TableLayout layout;
  for (const auto& row : rows) layout.fit(row);
  std::string text;
  for (const auto& row : rows) text += layout.line(row);
  return text;
}

std::string to_text(const ChangeReport& report) {
  std::string text = describe_events(report);
  if (report.dry_run && !report.withdrawn.empty()) {
    text += "Routers would no longer get:\n";
    for (const auto& [ca, intent] : report.withdrawn)
      text += fmt::format("  {} {} ({})\n", kind_of(intent), to_string(intent), ca.str());
  } else if (!report.withdrawn.empty()) {
    text += fmt::format("Withdrew {}.\n", count_of(report.withdrawn.size(), "payload"));
  }
  if (report.routes) text += describe(*report.routes);
  for (const std::string& note : report.notes) text += "Note: " + printable(note) + ".\n";
  for (const Problem& objection : first_problems(report.objections))
    text += "Would be refused: " + objection.to_string() + ".\n";
  text += conclusion(report);
  for (const auto& [base, files] : report.remote)
    text += fmt::format("Updated {} at {}.\n", count_of(files, "file"), base.str());
  return text;
}

std::string to_text(const Status& status) {
  std::vector<std::vector<std::string>> rows{
      {"CA", "PARENT", "KEY", "ROAS", "ASPAS", "ROUTERS", "DORMANT", "FIRST TO EXPIRE"}};
  for (const auto& [ca, expiry, step, outcome] : status.cas) {
    const char* top = ca.settings.kind == CaKind::trust_anchor ? "(anchor)" : "(remote)";
    rows.push_back({ca.name.str(), ca.settings.parent ? ca.settings.parent->str() : top, std::string{phase_of(ca)},
                    std::to_string(ca.tally.roas), std::to_string(ca.tally.aspas), std::to_string(ca.tally.router_keys),
                    std::to_string(ca.tally.dormant),
                    expiry ? expiry->what + ", " + describe_time(expiry->at, status.now) : "-"});
  }
  std::string text = status.cas.empty() ? "" : format_table(rows);
  for (const OfflineAnchor& anchor : status.peers.anchors) {
    text += fmt::format("\nOffline anchor {}: the next ceremony is due at {}.\n", anchor.names.name.str(),
                        describe_time(anchor.ceremony_due(), status.now));
  }
  if (!status.peers.parents.empty()) text += "\n" + to_text(status.peers.parents, status.now);
  if (!status.peers.repositories.empty()) text += "\n" + to_text(status.peers.repositories, status.now);
  if (const RepositoryPosition& position = status.position; position.committed > 0) {
    text += fmt::format("\nPublication {}", position.committed);
    if (position.rrdp_version)
      text +=
          fmt::format("; RRDP session {}, serial {}", position.rrdp_version->session, position.rrdp_version->serial);
    text += ".\n";
  }
  if (status.valid_until)
    text +=
        fmt::format("Validators find what is published until {}.\n", describe_time(*status.valid_until, status.now));
  for (const Problem& warning : status.peers.warnings) text += "Warning: " + warning.to_string() + "\n";
  for (const Problem& problem : status.problems) text += "Problem: " + problem.to_string() + "\n";
  return text;
}

std::string rollover_text(const Status& status) {
  std::vector<std::vector<std::string>> rows{{"CA", "PHASE", "CURRENT KEY", "OTHER KEY", "NEXT STEP"}};
  for (const auto& [ca, expiry, step, outcome] : status.cas) {
    const std::string next =
        step ? fmt::format("{} at {}", name_of(step->step), describe_time(step->at, status.now)) : "-";
    if (ca.classes.empty()) rows.push_back({ca.name.str(), std::string{phase_of(ca)}, "-", "-", next});
    for (const auto& [name, resource_class] : ca.classes) {
      const auto keys = keys_of(resource_class.keys);
      rows.push_back({ca.name.str(), std::string{phase_of(resource_class.keys)}, keys[0]->id().hex(),
                      keys.size() > 1 ? keys[1]->id().hex() : "-", next});
    }
  }
  return format_table(rows);
}

std::string to_text(const AuditReport& report) {
  std::string text;
  for (const AuditFinding& it : report.findings)
    text += fmt::format("{} {} {}: {}\n", it.output, it.kind, it.file, it.message);
  if (report.finds_damage()) {
    text += "`rpki-press audit --repair` writes the repository afresh from the database.\n";
  }
  for (const std::string& what : report.not_checked) text += "Not checked: " + what + ".\n";
  if (!report.not_checked.empty()) text += "`rpki-press audit --outside` looks at that.\n";
  return text + fmt::format("At {}, {} in {} yield {}, {} and {}: {}.\n", format_time(report.at),
                            count_of(report.files, "file"), count_of(report.points, "publication point"),
                            count_of(report.payloads.roas.size(), "ROA payload"),
                            count_of(report.payloads.aspas.size(), "ASPA"),
                            count_of(report.payloads.router_keys.size(), "router key"),
                            report.findings.empty() ? "no findings" : count_of(report.findings.size(), "finding"));
}

std::string to_text(const OutsideReport& report) {
  const auto line = [](const OutsideFinding& finding, const std::set<CaName>& cas) {
    std::string affected = cas.empty() ? "" : " [" + cas.begin()->str();
    if (cas.size() > 1) affected += fmt::format(" and {} more", cas.size() - 1);
    return fmt::format("{} {} {}: {}{}{}\n", finding.output(), name_of(finding.kind), finding.file, finding.message,
                       affected, cas.empty() ? "" : "]");
  };
  std::string text;
  for (const auto& [finding, cas] : report.findings) text += line(finding, cas);
  for (const auto& [finding, cas] : report.pending)
    text += fmt::format("Within the delay of {}: {}", format_duration(report.delay), line(finding, cas));
  for (const std::string& what : report.not_checked) text += "Not checked: " + what + ".\n";
  std::vector<std::string> transports;
  transports.reserve(report.transports.size());
  for (const Transport transport : report.transports)
    transports.emplace_back(transport == Transport::rrdp ? "RRDP" : "rsync");
  return text + fmt::format("At {}, {} from outside over {}: {}.\n", format_time(report.at),
                            count_of(report.points, "publication point"), join(transports, " and "),
                            report.findings.empty() ? "no findings" : count_of(report.findings.size(), "finding"));
}

std::string to_text(const MirrorResult& result) {
  std::string text;
  for (const std::string& note : result.notes) text += "Note: " + note + ".\n";
  const std::string change =
      result.changed ? fmt::format("{} written, {} withdrawn", result.written, result.withdrawn) : "unchanged";
  return text + fmt::format("Serial {} of session {}: {}, {}.\n", result.version.serial, result.version.session,
                            count_of(result.objects, "object"), change);
}

std::vector<std::string> history_headings() { return {"TIME", "SERIAL", "WHO", "BY", "CA", "CHANGE"}; }

std::vector<std::string> history_row(const HistoryEntry& entry) {
  return {format_time(entry.time),
          entry.carrier ? std::to_string(entry.carrier->serial) : "-",
          printable(entry.actor.name),
          printable(entry.actor.via),
          entry.ca,
          printable(fmt::format("{} {} {}", entry.action, entry.kind, entry.detail)) +
              describe_comment(entry.action, entry.kind, entry.comment)};
}

std::string to_text(std::span<const ListedIntent> intents) {
  std::vector<std::vector<std::string>> rows;
  for (const auto& [intent, origin, dormant, comment] : intents)
    rows.push_back({to_string(intent), format_remark(dormant, origin.file, comment)});
  return format_table(rows);
}

std::string roa_csv_header(std::vector<std::string> further) {
  further.insert(further.begin(), {"ASN", "IP Prefix", "Max Length"});
  return format_csv(further);
}

std::string roa_csv_row(const RoaPayload& payload, std::vector<std::string> further) {
  further.insert(further.begin(),
                 {payload.asn.to_string(), payload.block.prefix.to_string(), std::to_string(payload.block.max_length)});
  return format_csv(further);
}

}  // namespace press
