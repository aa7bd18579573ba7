#include "engine/configuration/outside_settings.hpp"

#include <array>

#include "engine/configuration/values.hpp"
#include "engine/configuration/yaml.hpp"
#include "support/text.hpp"

namespace press {
namespace {

std::optional<OutsideSettings> parse_outside_word(std::string_view text) {
  if (!text.empty() && is_digit(text.front())) return OutsideSettings{.interval = parse_interval(text)};
  return parse_boolean(text) ? std::optional{OutsideSettings{}} : std::nullopt;
}

}  // namespace

std::optional<OutsideSettings> read_outside_settings(const YamlSection& top, const Path& directory,
                                                     Problems& problems) {
  using namespace std::string_view_literals;
  constexpr std::array kMonitoringKeys{"outside"sv};
  const YamlSection monitoring = top.section("monitoring", kMonitoringKeys);
  const YamlNode* node = monitoring.find("outside");
  if (node == nullptr) return std::nullopt;
  if (node->kind == YamlNode::Kind::scalar)
    return monitoring.value("outside", parse_outside_word).value_or(std::nullopt);

  constexpr std::array kKeys{"interval"sv, "tal"sv,   "delay"sv,   "timeout"sv,   "max_size"sv,
                             "rrdp"sv,     "rsync"sv, "ca_file"sv, "connect_to"sv};
  const YamlSection section = monitoring.section("outside", kKeys);
  OutsideSettings outside;
  outside.interval = section.value("interval", parse_interval).value_or(outside.interval);
  for (const YamlNode* item : section.list("tal")) {
    problems.attempt(section.where(*item),
                     [&] { outside.tals.push_back(resolve_path(directory, YamlSection::text_of(*item, "a TAL"))); });
  }
  outside.delay = section.value("delay", parse_duration);
  outside.timeout = section.value("timeout", parse_interval).value_or(outside.timeout);
  outside.max_size = section.value("max_size", parse_size).value_or(outside.max_size);
  outside.rrdp = section.value("rrdp", parse_boolean).value_or(true);
  outside.rsync = section.value("rsync", parse_boolean).value_or(true);
  if (!outside.rrdp && !outside.rsync)
    problems.add(section.where(), "with neither rrdp nor rsync there is nothing to check", "leave one of them on");
  outside.ca_file = section.value("ca_file", [&](std::string_view text) { return resolve_path(directory, text); });
  outside.connect_to =
      section.value("connect_to", [](std::string_view text) { return std::string{text}; }).value_or("");
  return outside;
}

}  // namespace press
