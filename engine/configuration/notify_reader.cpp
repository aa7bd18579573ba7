#include "engine/configuration/notify_reader.hpp"

#include <algorithm>
#include <array>

#include "engine/configuration/values.hpp"
#include "support/text.hpp"

namespace press {
namespace {

/// A webhook's URL often has a query and a secret, so it is neither parsed as a repository's nor repeated.
std::string parse_hook_url(std::string_view text) {
  const std::string lower = to_lower(text);
  const std::size_t host = lower.find("://") + 3;
  const bool is_web = lower.starts_with("http://") || lower.starts_with("https://");
  if (!is_web || host >= text.size() || text[host] == '/' ||
      std::ranges::any_of(text, [](char letter) { return letter <= ' ' || letter > '~'; }))
    reject_input("notify.url is not an HTTP or HTTPS URL", "write it like https://alerts.example.net/hook");
  return std::string{text};
}

}  // namespace

NotifySettings read_notify(const YamlSection& top, const Path& directory, Problems& problems) {
  using namespace std::string_view_literals;
  constexpr std::array kKeys{"command"sv, "url"sv, "ca_file"sv, "timeout"sv, "warnings"sv};
  const YamlSection section = top.section("notify", kKeys);
  NotifySettings notify{.directory = directory};
  if (const YamlNode* command = section.find("command"); command != nullptr && command->kind == YamlNode::Kind::scalar)
    notify.command = {"/bin/sh", "-c"};
  for (const YamlNode* item : section.list("command"))
    problems.attempt(section.where(*item),
                     [&] { notify.command.emplace_back(YamlSection::text_of(*item, "command")); });
  notify.url = section.value("url", parse_hook_url);
  notify.ca_file = section.value("ca_file", [&](std::string_view text) { return resolve_path(directory, text); });
  notify.timeout = section.value("timeout", parse_interval).value_or(notify.timeout);
  notify.warnings = section.value("warnings", parse_boolean).value_or(notify.warnings);
  return notify;
}

}  // namespace press
