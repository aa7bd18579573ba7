#pragma once

#include "support/file_system.hpp"

// These functions parse the values that the configuration, commands and the API share. Each throws an input error for a
// bad one.

namespace press {

/// Returns where a path in a file of `directory` leads.
[[nodiscard]] Path resolve_path(const Path& directory, std::string_view text);

/// Parses a size like "500MB" or "20 GiB".
[[nodiscard]] std::uint64_t parse_size(std::string_view text);
[[nodiscard]] std::uint64_t parse_count(std::string_view text);
[[nodiscard]] Seconds parse_retention(std::string_view text);

[[nodiscard]] Seconds parse_interval(std::string_view text);
/// Parses a duration of at least `shortest`. `why` says what speaks against a shorter one.
[[nodiscard]] Seconds duration_from(std::string_view text, Seconds shortest, std::string_view why);

}  // namespace press
