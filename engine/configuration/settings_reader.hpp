#pragma once

#include "engine/configuration/settings.hpp"
#include "engine/configuration/yaml.hpp"

namespace press {

/// The keys at the top of the main configuration file.
[[nodiscard]] std::span<const std::string_view> top_level_keys();

/// Nothing if a mistake, which is reported, leaves them unusable. Relative paths start at `directory`.
[[nodiscard]] std::optional<Settings> read_settings(const YamlSection& top, const Path& directory, Problems& problems);

/// Where a path in a file of `directory` leads.
[[nodiscard]] Path resolve_path(const Path& directory, std::string_view text);

/// Whether `path` is `directory` or lies below it, with symlinks resolved.
[[nodiscard]] bool lies_within(const Path& path, const Path& directory);

/// "500MB", "20 GiB".
[[nodiscard]] std::uint64_t parse_size(std::string_view text);
[[nodiscard]] std::uint64_t parse_count(std::string_view text);
[[nodiscard]] Seconds parse_retention(std::string_view text);

}  // namespace press
