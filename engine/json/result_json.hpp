#pragma once

#include "engine/catalog/results.hpp"
#include "engine/json/json_output.hpp"

namespace press {

// These are the JSON documents of operations, which all front ends share. Scripts depend on them: fields may be added,
// but never changed or removed.

[[nodiscard]] Json result_to_json(const Result& result, const Remedy::Wording& wording = command_line_wording);
[[nodiscard]] Json error_to_json(const Error& error);

}  // namespace press
