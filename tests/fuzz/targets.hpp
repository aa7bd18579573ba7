#pragma once

#include <functional>
#include <map>
#include <string>

#include "support/bytes.hpp"

namespace press::test {

/// One for each parser of outside data, named as its folder under corpus/. A target returns whether the input was
/// taken. It may throw nothing: an input error is caught, and any other is a bug.
std::map<std::string, std::function<bool(ByteView)>> fuzz_targets();

}  // namespace press::test
