#pragma once

#include "engine/configuration/settings.hpp"
#include "engine/configuration/yaml.hpp"

namespace press {

// These functions read the settings from the main configuration file.

/// Returns the keys at the top of the main configuration file.
[[nodiscard]] std::span<const std::string_view> top_level_keys();

/// Returns nothing if a mistake, which is reported, leaves the settings unusable. Relative paths start at `directory`.
[[nodiscard]] std::optional<Settings> read_settings(const YamlSection& top, const Path& directory, Problems& problems);

}  // namespace press
