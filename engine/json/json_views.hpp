#pragma once

#include "publisher/mirror.hpp"
#include "validator/local_cache.hpp"

namespace press {

// These are the JSON documents of the commands that use no state. Scripts depend on them: fields may be added, but
// never changed or removed.

[[nodiscard]] std::string to_json(const SyncResult& result);
[[nodiscard]] std::string to_json(const MirrorResult& result);
/// Writes an object of strings.
[[nodiscard]] std::string fields_json(const std::vector<std::pair<std::string, std::string>>& fields);

}  // namespace press
