#pragma once

#include "engine/configuration/settings.hpp"
#include "engine/configuration/yaml.hpp"

namespace press {

/// The keys at the top of the main configuration file.
[[nodiscard]] std::span<const std::string_view> top_level_keys();

/// Nothing if a mistake, which is reported, leaves them unusable. Relative paths start at `directory`.
[[nodiscard]] std::optional<Settings> read_settings(const YamlSection& top, const Path& directory, Problems& problems);

}  // namespace press
