#pragma once

#include "protocol/setup.hpp"

namespace press {

/// Finds a set-up document (RFC 8183) in a file as it arrives: alone, in a saved mail, in a quoted reply, or with other
/// text around it. Of several, it returns the one whose root is `wanted`, or else one of another kind. Throws an input
/// error if there is none, or if two of that kind differ. An empty `wanted` stands for any kind.
[[nodiscard]] setup::Document find_setup_document(ByteView file, std::string_view wanted);

}  // namespace press
