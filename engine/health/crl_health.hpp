#pragma once

#include "engine/state/instance.hpp"

namespace press {

/// Returns a problem for each CRL that nears validators' size limit, of one CA or of all. The early ones are warnings.
[[nodiscard]] std::vector<Problem> crl_problems(Instance& instance, const std::optional<CaName>& only = std::nullopt);

}  // namespace press
