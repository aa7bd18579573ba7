#pragma once

#include "engine/input/json_input.hpp"

namespace press {

/// Builds the value of text that is known to be valid JSON without repeated keys. The library's own builder copies all
/// that an ordered object holds each time it grows, so nested objects would cost hundreds of times their size.
[[nodiscard]] Json build_json(std::string_view text);

}  // namespace press
