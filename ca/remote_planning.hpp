#pragma once

#include "ca/draft.hpp"

namespace press {

/// Brings the classes and keys of a CA under remote parents in line with what one of them has said. A key stays
/// without a certificate, or unrevoked, until the parent has been asked. Without a `place` no key can be made.
void plan_remote_keys(Draft& draft, const std::optional<RepositoryPlace>& place);

}  // namespace press
