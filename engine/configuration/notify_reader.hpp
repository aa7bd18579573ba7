#pragma once

#include "engine/configuration/settings.hpp"
#include "engine/configuration/yaml.hpp"

namespace press {

/// Reads the section `notify` of a configuration in `directory`.
[[nodiscard]] NotifySettings read_notify(const YamlSection& top, const Path& directory, Problems& problems);

}  // namespace press
