#pragma once

#include "engine/configuration/yaml.hpp"
#include "keys/hsm_settings.hpp"

namespace press {

// These functions read the settings that say where keys are stored.

/// Reads `hsms`, `store` and `publication_store` from the section `keys`.
[[nodiscard]] KeyStoreSettings read_key_stores(const YamlSection& keys, const std::filesystem::path& directory,
                                               Problems& problems);

/// Throws an input error unless `text` is "software" or names one of the HSMs.
[[nodiscard]] std::string parse_key_store(std::string_view text, const KeyStoreSettings& stores);

}  // namespace press
