#pragma once

#include "support/file_system.hpp"

/// The kinds of value that the configuration, commands and the API share. Each throws an input error.
namespace press {

/// Where a path in a file of `directory` leads.
[[nodiscard]] Path resolve_path(const Path& directory, std::string_view text);

/// "500MB", "20 GiB".
[[nodiscard]] std::uint64_t parse_size(std::string_view text);
[[nodiscard]] std::uint64_t parse_count(std::string_view text);
[[nodiscard]] Seconds parse_retention(std::string_view text);

[[nodiscard]] Seconds parse_interval(std::string_view text);
/// `why` says what speaks against less than `shortest`.
[[nodiscard]] Seconds duration_from(std::string_view text, Seconds shortest, std::string_view why);

}  // namespace press
