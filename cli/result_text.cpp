#include "cli/result_text.hpp"

#include <fmt/core.h>

#include "cli/peer_views.hpp"
#include "cli/text_views.hpp"
#include "engine/json/result_json.hpp"
#include "support/overloaded.hpp"
#include "support/text.hpp"

namespace press {
namespace {

/// "lastContact" becomes "last contact".
std::string label_for(std::string_view key) {
  std::string label;
  for (const char c : key) label += c >= 'A' && c <= 'Z' ? " " + to_lower({&c, 1}) : std::string{c};
  return label;
}

std::string one_line(const Json& value) {
  if (value.is_string()) return printable(value.get<std::string>());
  if (value.is_boolean()) return value.get<bool>() ? "yes" : "no";
  if (value.empty()) return "-";
  if (value.is_primitive()) return value.dump();
  std::vector<std::string> parts;
  for (const auto& item : value.items())
    parts.push_back((value.is_object() ? label_for(item.key()) + " " : "") + one_line(item.value()));
  return join(parts, value.is_object() ? "; " : ", ");
}

/// Shows any JSON object as a table, with a row for each field.
std::string record_text(const Json& record) {
  std::vector<std::vector<std::string>> rows;
  for (const auto& field : record.items()) {
    const Json& value = field.value();
    const bool has_rows = value.is_array() && !value.empty() && value.front().is_object();
    for (const Json& row : has_rows ? value : Json::array({value}))
      rows.push_back({label_for(field.key()), one_line(row)});
  }
  return format_table(rows);
}

std::string tokens_text(const std::vector<Principal>& tokens) {
  std::vector<std::vector<std::string>> rows{{"NAME", "ROLE", "CREATED", "CAS"}};
  for (const Principal& token : tokens) {
    std::vector<std::string> names;
    for (const CaName& ca : token.cas.value_or(std::set<CaName>{})) names.push_back(ca.str());
    rows.push_back({token.name, std::string{name_of(token.role)}, format_time(token.created_at.value_or(Time{})),
                    token.cas ? join(names, ", ") : "(all)"});
  }
  return format_table(rows);
}

/// Shows each key as a record of its own, without the dates that it lacks.
std::string keys_text(const Json& list) {
  std::vector<std::string> records;
  for (const Json& key : list.at("keys")) {
    Json shown = Json::object();
    for (const auto& field : key.items()) {
      if (!field.value().is_null()) shown[field.key()] = field.value();
    }
    records.push_back(record_text(shown));
  }
  return records.empty() ? "It has had no keys.\n" : join(records, "\n");
}

std::string text_for(const Result& result, Time now) {
  return std::visit(
      Overloaded{[](const ChangeReport& report) { return to_text(report); },
                 [](const setup::Document& document) { return to_xml(document); },
                 [](const Record& record) { return record.text + '\n'; },
                 [](const Status& status) { return to_text(status); },
                 [](const Rollovers& rollovers) { return rollover_text(rollovers.status); },
                 [](const IntentList& list) { return to_text(list.page.entries); },
                 [&](const KeyList& /*list*/) { return keys_text(result_to_json(result)); },
                 [](const Tal& tal) { return tal.to_string(); },
                 [](const AuditOutcome& outcome) { return to_text(outcome.report); },
                 [](const OutsideReport& report) { return to_text(report); },
                 [](const std::vector<Principal>& tokens) { return tokens_text(tokens); },
                 [&](const std::vector<ParentStatus>& parents) { return to_text(parents, now); },
                 [&](const std::vector<RepositoryStatus>& repositories) { return to_text(repositories, now); },
                 [&](const Page<ChildStatus>& page) { return to_text(page.entries, now); },
                 [&](const Page<PublisherStatus>& page) { return to_text(page.entries, now); },
                 [&](const auto& /*other*/) { return record_text(result_to_json(result)); }},
      result);
}

/// Only the XML goes to standard output, so that it can be redirected into a file.
Result response_of(const Enrolment& enrolment) {
  const ChangeReport& report = enrolment.report;
  if (report.dry_run || !enrolment.response) return report;
  if (!report.problems.empty()) throw Error{report.problem_kind, report.problems};
  for (const Event& event : report.events)
    write_diagnostic("note", fmt::format("{} the {} {}; `rpki-press serve` answers it", name_of(event.action),
                                         event.kind, event.detail));
  for (const std::string& note : report.notes) write_diagnostic("note", note);
  write_problems(report.warnings);
  return *enrolment.response;
}

}  // namespace

int print_result(Session& session, const Result& result) {
  if (const auto* enrolment = std::get_if<Enrolment>(&result)) return print_result(session, response_of(*enrolment));
  const auto* audit = std::get_if<AuditOutcome>(&result);
  for (const std::string& note : audit != nullptr ? audit->notes : std::vector<std::string>{})
    write_diagnostic("note", note);
  if (audit != nullptr && audit->repaired)
    write_diagnostic("note", "wrote the repository afresh, after " + count_of(*audit->repaired, "finding"));

  write_output(session.options.json ? format_json(result_to_json(result)) : text_for(result, session.clock().now()));

  if (audit != nullptr) return audit->report.findings.empty() ? 0 : 1;
  if (const auto* outside = std::get_if<OutsideReport>(&result)) return outside->findings.empty() ? 0 : 1;
  const auto* report = std::get_if<ChangeReport>(&result);
  if (report == nullptr) return 0;
  write_problems(report->warnings);
  write_problems(report->problems);
  return report->problems.empty() ? 0 : static_cast<int>(report->problem_kind);
}

}  // namespace press
