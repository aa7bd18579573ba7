#pragma once

#include <nlohmann/json.hpp>

#include "objects/roa.hpp"

/// The JSON library is slow to compile, so only the files that read or write JSON include this.
namespace press {

// These functions parse untrusted JSON and read values from it.

using Json = nlohmann::ordered_json;

/// Throws an input error, with the line, for bad syntax or nesting past the limit.
[[nodiscard]] Json parse_json(std::string_view text, std::size_t most_values = 20'000'000);
/// Returns the text of a number or a string, or an empty string for null. Throws an input error for anything else.
[[nodiscard]] std::string scalar_text(const Json& value, std::string_view what);

/// Throws an input error unless `value` is an object with none but these keys.
void require_keys(const Json& value, const std::vector<std::string>& keys, std::string_view what);

}  // namespace press
