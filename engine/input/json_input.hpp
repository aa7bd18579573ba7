#pragma once

#include <nlohmann/json.hpp>

#include "objects/roa.hpp"

/// The JSON library is slow to compile, so only the files that read or write JSON include this.
namespace press {

using Json = nlohmann::ordered_json;

/// Throws an input error, with the line, for bad syntax or nesting past the limit.
[[nodiscard]] Json parse_json(std::string_view text);
/// Indented, with a final line end. Bytes that are not UTF-8 are replaced.
[[nodiscard]] std::string format_json(const Json& value);
/// A number or a string as its text, null as empty; throws an input error for anything else.
[[nodiscard]] std::string scalar_text(const Json& value, std::string_view what);

/// {"asn": 64500, "prefix": "10.1.0.0/16", "maxLength": 20}, as validators print it.
[[nodiscard]] Json roa_to_json(const RoaPayload& payload);
/// Also takes the spellings of Routinator, Krill and SLURM.
[[nodiscard]] RoaPayload roa_from_json(const Json& entry);

[[nodiscard]] Json time_to_json(const std::optional<Time>& time);

}  // namespace press
