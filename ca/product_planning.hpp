#pragma once

#include "ca/draft.hpp"

namespace press {

/// Applies the draft's edits of intent, then brings its ROAs, ASPAs and router certificates in line with its intent,
/// its certificates and the time.
void plan_products(Draft& draft);

}  // namespace press
