#pragma once

#include "engine/json/json_output.hpp"
#include "protocol/any_message.hpp"

namespace press {

/// Returns what `inspect` shows of a set-up file or a protocol message.
[[nodiscard]] Json message_to_json(const AnyMessage& message);

}  // namespace press
