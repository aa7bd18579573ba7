#pragma once

#include "engine/inspect/inspection.hpp"

namespace press {

// These show an inspected file as JSON, and as text that is made from the JSON.

[[nodiscard]] std::string to_json(const Inspection& inspection);
[[nodiscard]] std::string to_text(const Inspection& inspection);

}  // namespace press
