#pragma once

#include <map>
#include <optional>

#include "support/digest.hpp"

namespace press {

/// Returns the files that a manifest lists, each by its name after `directory`, or nothing if it cannot be read. The
/// signature is not checked.
[[nodiscard]] std::optional<std::map<std::string, Sha256>> listed_files(ByteView manifest,
                                                                        const std::string& directory);

}  // namespace press
