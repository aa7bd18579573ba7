#pragma once

#include "engine/state/instance.hpp"

namespace press {

/// Returns a problem for each CRL that nears validators' size limit. The early ones are warnings.
[[nodiscard]] std::vector<Problem> crl_problems(Instance& instance);

}  // namespace press
