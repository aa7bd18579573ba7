#pragma once

#include "engine/input/json_input.hpp"
#include "support/time.hpp"

namespace press {

// These functions make the smallest pieces from which JSON documents are written.

/// Returns indented JSON with a final line end. Bytes that are not UTF-8 are replaced.
[[nodiscard]] std::string format_json(const Json& value);

/// Returns {"asn": 64500, "prefix": "10.1.0.0/16", "maxLength": 20}, as validators print it.
[[nodiscard]] Json roa_to_json(const RoaPayload& payload);

[[nodiscard]] Json time_to_json(const std::optional<Time>& time);

}  // namespace press
