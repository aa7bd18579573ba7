#pragma once

#include <nlohmann/json.hpp>

#include "objects/roa.hpp"

/// The JSON library is slow to compile, so only the files that read or write JSON include this.
namespace press {

using Json = nlohmann::ordered_json;

/// Throws an input error, with the line, for bad syntax or nesting past the limit.
[[nodiscard]] Json parse_json(std::string_view text);
/// A number or a string as its text, null as empty; throws an input error for anything else.
[[nodiscard]] std::string scalar_text(const Json& value, std::string_view what);

/// Also takes the spellings of Routinator, Krill and SLURM.
[[nodiscard]] RoaPayload roa_from_json(const Json& entry);

/// Throws an input error unless `value` is an object with none but these keys.
void require_keys(const Json& value, const std::vector<std::string>& keys, std::string_view what);

}  // namespace press
