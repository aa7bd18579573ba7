#include "cli/peer_views.hpp"

#include <fmt/core.h>

#include "cli/terminal.hpp"
#include "cli/text_views.hpp"
#include "engine/json/json_parts.hpp"
#include "engine/json/json_views.hpp"
#include "engine/json/peer_json.hpp"
#include "support/text.hpp"

namespace press {
namespace {

std::string last_contact(const Contact& contact, Time now) {
  const std::string last = contact.succeeded_at ? describe_time(*contact.succeeded_at, now) : "never";
  return contact.failures > 0 ? last + ", failing" : last;
}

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

void print_record(Session& session, const Json& record) {
  std::vector<std::vector<std::string>> rows;
  for (const auto& field : record.items()) {
    const Json& value = field.value();
    const bool has_rows = value.is_array() && !value.empty() && value.front().is_object();
    for (const Json& row : has_rows ? value : Json::array({value}))
      rows.push_back({label_for(field.key()), one_line(row)});
  }
  session.print(format_table(rows), [&] { return format_json(record); });
}

}  // namespace

std::string to_text(std::span<const ParentStatus> parents, Time now) {
  std::vector<std::vector<std::string>> rows{{"CA", "PARENT", "LAST CONTACT", "CERTIFIED UNTIL", "RESOURCES"}};
  for (const ParentStatus& parent : parents) {
    const auto until = parent.certified_until();
    rows.push_back({parent.link.ca.str(), parent.link.name.str() + (parent.link.leaving ? " (leaving)" : ""),
                    last_contact(parent.contact, now), until ? describe_time(*until, now) : "-",
                    until ? parent.resources().summary() : "-"});
  }
  return format_table(rows);
}

std::string to_text(std::span<const RepositoryStatus> repositories, Time now) {
  std::vector<std::vector<std::string>> rows{{"REPOSITORY", "CA", "OBJECTS", "STATE", "LAST CONTACT"}};
  for (const auto& [link, contact, objects, is_used] : repositories) {
    const char* without_changes = contact.failures > 0 ? "unknown" : "in sync";
    const char* state = contact.behind_since ? "behind" : without_changes;
    rows.push_back({link.place.base.str(), link.owner.str(), std::to_string(objects), is_used ? state : "leaving",
                    last_contact(contact, now)});
  }
  return format_table(rows);
}

void print_list(Session& session, std::span<const ParentStatus> parents) {
  session.print(to_text(parents, session.clock().now()),
                [&] { return format_json({{"parents", array_of(parents, parent_to_json)}}); });
}

void print_list(Session& session, std::span<const RepositoryStatus> repositories) {
  session.print(to_text(repositories, session.clock().now()),
                [&] { return format_json({{"repositories", array_of(repositories, repository_to_json)}}); });
}

void print_list(Session& session, std::span<const ChildStatus> children) {
  std::vector<std::vector<std::string>> rows{{"CHILD", "CERTIFICATES", "LAST CONTACT", "RESOURCES"}};
  for (const ChildStatus& status : children) {
    rows.push_back({status.child.name.str(), std::to_string(status.certificates.size()),
                    last_contact(status.contact, session.clock().now()), status.child.entitlement.summary()});
  }
  session.print(format_table(rows), [&] { return format_json({{"children", array_of(children, child_to_json)}}); });
}

void print_list(Session& session, std::span<const PublisherStatus> publishers) {
  std::vector<std::vector<std::string>> rows{{"PUBLISHER", "OBJECTS", "BYTES", "FAULTS", "LAST CONTACT"}};
  for (const PublisherStatus& status : publishers) {
    rows.push_back({status.publisher.name.str(), std::to_string(status.volume.objects),
                    std::to_string(status.volume.bytes), std::to_string(status.faults.size()),
                    last_contact(status.contact, session.clock().now())});
  }
  session.print(format_table(rows),
                [&] { return format_json({{"publishers", array_of(publishers, publisher_to_json)}}); });
}

void print_details(Session& session, const ParentStatus& parent) { print_record(session, parent_to_json(parent)); }
void print_details(Session& session, const ChildStatus& child) { print_record(session, child_to_json(child)); }
void print_details(Session& session, const PublisherStatus& publisher) {
  print_record(session, publisher_to_json(publisher));
}
void print_details(Session& session, const IdentityCertificate& identity) {
  print_record(session, identity_to_json(identity));
}

int print_setup_file(Session& session, const setup::Document& document, const ChangeReport& report) {
  if (!report.problems.empty()) throw Error{report.problem_kind, report.problems};
  for (const Event& event : report.events)
    write_diagnostic("note", fmt::format("{} the {} {}; `rpki-press serve` answers it", name_of(event.action),
                                         event.kind, event.detail));
  for (const std::string& note : report.notes) write_diagnostic("note", note);
  const std::string xml = to_xml(document);
  session.print(xml, [&] { return fields_json({{"kind", std::string{name_of(document)}}, {"xml", xml}}); });
  return 0;
}

}  // namespace press
