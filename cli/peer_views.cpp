#include "cli/peer_views.hpp"

#include <fmt/core.h>

#include "cli/terminal.hpp"
#include "cli/text_views.hpp"
#include "support/text.hpp"

namespace press {
namespace {

std::string last_contact(const Contact& contact, Time now) {
  const std::string last = contact.succeeded_at ? describe_time(*contact.succeeded_at, now) : "never";
  return contact.failures > 0 ? last + ", failing" : last;
}

}  // namespace

std::string to_text(std::span<const ParentStatus> parents, Time now) {
  std::vector<std::vector<std::string>> rows{{"CA", "PARENT", "LAST CONTACT", "CERTIFIED UNTIL", "RESOURCES"}};
  for (const ParentStatus& parent : parents) {
    const auto until = parent.certified_until();
    std::string name = parent.link.name.str();
    if (parent.link.leaving) name += " (leaving)";
    if (!parent.suspended.empty()) name += " (class suspended)";
    rows.push_back({parent.link.ca.str(), name, last_contact(parent.contact, now),
                    until ? describe_time(*until, now) : "-", until ? parent.resources().summary() : "-"});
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

std::string to_text(std::span<const ChildStatus> children, Time now) {
  std::vector<std::vector<std::string>> rows{{"CHILD", "CERTIFICATES", "LAST CONTACT", "RESOURCES"}};
  for (const ChildStatus& status : children) {
    rows.push_back({status.child.name.str(), std::to_string(status.certificates.size()),
                    last_contact(status.contact, now), status.child.entitlement.summary()});
  }
  return format_table(rows);
}

std::string to_text(std::span<const PublisherStatus> publishers, Time now) {
  std::vector<std::vector<std::string>> rows{{"PUBLISHER", "OBJECTS", "BYTES", "FAULTS", "LAST CONTACT"}};
  for (const PublisherStatus& status : publishers) {
    rows.push_back({status.publisher.name.str(), std::to_string(status.volume.objects),
                    std::to_string(status.volume.bytes), std::to_string(status.faults.size()),
                    last_contact(status.contact, now)});
  }
  return format_table(rows);
}

}  // namespace press
